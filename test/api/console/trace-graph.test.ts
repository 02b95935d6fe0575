import { expect } from "chai";
import fc from "fast-check";
import { traceGraph } from "../../../api/console/view/trace-graph";
import { layOutLanes } from "../../../api/console/view/trace-lanes";
import { traceLines } from "../../../cli/common/trace-lines";
import { outlineOf, TraceWording } from "../../../keeper";
import { MARKUP } from "../../support/console";
import { addressOf, chainOf, graphOf, TANGLE, TOKEN } from "../../support/trace-graphs";

describe("showing a trace", () => {
  it("puts listed money first and the depositor last, and marks money that runs in a circle", () => {
    const steps = outlineOf(TANGLE);
    expect(steps.map(({ node }) => node.address)).to.deep.equal([6, 5, 2, 3, 4, 1, 7, 8, 0].map(addressOf));
    expect(steps.slice(-4).map(({ origin }) => origin)).to.deep.equal(["listed", "clean", "unresolved", "listed"]);
    const back = steps.flatMap(({ payments }) => payments).filter(({ goesBack }) => goesBack);
    expect(back.map(({ from, toNumber }) => [from, toNumber])).to.deep.equal([[addressOf(1), 5]]);
  });

  it("shows a swap where it was made, and not its seller as a source of clean money", () => {
    const swaps = outlineOf(TANGLE).flatMap(({ number, swaps }) => swaps.map(({ from }) => [number, from]));
    expect(swaps).to.deep.equal([[2, addressOf(9)]]);
    expect(traceLines(TANGLE).join().toLowerCase()).to.contain(`swapped for 6 eth with ${addressOf(9)}: 60%`);
  });

  it("needs one lane for 19 hops, and three for a path that splits three ways", () => {
    const lanesOf = (graph) => new Set(layOutLanes(outlineOf(graph)).map(({ lane }) => lane)).size;
    expect([chainOf(1), chainOf(19), TANGLE].map(lanesOf)).to.deep.equal([1, 1, 3]);
  });

  it("draws every payment of any graph as a line that leads to its payee", () => {
    const address = fc.nat(7);
    const property = fc.property(fc.array(fc.tuple(address, address, fc.integer({ min: 1, max: 9 }))), (payments) => {
      const rows = layOutLanes(outlineOf(graphOf(payments, {})));
      expect(rows.filter(({ payment }) => payment)).to.have.length(payments.length);
      for (const [i, { payment, lane, strokes }] of rows.entries()) {
        if (!payment || payment.goesBack) continue;
        const { from, to } = strokes.at(-1);
        expect(from).to.equal(lane);
        const end = rows.findIndex((row, j) => j > i && !row.payment && row.lane === to);
        expect(rows[end].step.node.address).to.equal(payment.to);
        for (const row of rows.slice(i + 1, end + 1))
          expect(row.strokes.some((stroke) => stroke.from === to && stroke.to === to)).to.equal(true);
      }
    });
    fc.assert(property, { seed: 1 });
  });

  it("rounds no share up to a threshold, and no sum down to nothing", () => {
    const words = new TraceWording(TANGLE);
    const shares = ["2499999999999999999", "1", "0"].map((value) => words.share(value));
    expect(shares).to.deep.equal(["24.9%", "under 0.1%", "0%"]);
    expect(words.amount("1")).to.equal("0.000000000000000001 ETH");
    expect(words.amount("1500", TOKEN).toLowerCase()).to.equal(`1,500 base units of ${TOKEN}`);
  });

  it("keeps token symbols and lists' names as text, on a page and on a terminal", () => {
    const text = `${MARKUP}\n\u001b[2J`;
    const names = { tokens: { [TOKEN]: { symbol: text, decimals: 6 } }, lists: { [addressOf(6)]: [text] } };
    const page = `${traceGraph(TANGLE, names)}`;
    expect(page).not.to.match(/<img|<script/);
    expect(page).to.contain("18,000.5 &#60;img").and.contain('"auto">&#60;img');
    const printed = traceLines(TANGLE, names).join("");
    expect(printed).not.to.match(/\p{C}/u);
    expect(printed).to.contain(`18,000.5 ${MARKUP}`).and.contain(`Blocklisted: ${MARKUP}`);
  });

  it("prints hubs and unresolved money as what they are", () => {
    const printed = traceLines(TANGLE).join("\n");
    expect(printed).to.match(/^flagged: 6 ETH listed \(60%\), 1 ETH unresolved \(10%\), 3 ETH clean \(30%\)\n/);
    expect(printed).to.contain(
      "Hub, not traced further\n    the source of 3 ETH clean (30%)\n    -> 3 ETH to [9]: 30% of the deposit",
    );
    expect(printed).to.contain("Not read\n    the source of 1 ETH unresolved (10%)");
  });
});
