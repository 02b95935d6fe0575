import { expect } from "chai";
import { ETH, ISSUED } from "../../../../keeper/tracing/tracer/types";
import { depositorVerdict } from "../../../../keeper/tracing/tracer/verdict";
import { eth, MadeUpMoney, RULES } from "../../../support/made-up-money";

describe("the tracer", () => {
  let money;
  beforeEach(() => {
    money = new MadeUpMoney();
  });
  const traced = (depositor, amount, asset = ETH, options = {}) =>
    money.trace(money.deposit(depositor, amount, asset), options);
  const expectTrace = (result, verdict, listed, unresolved = 0) =>
    expect([result.verdict, result.listed, result.unresolved]).to.deep.equal([verdict, eth(listed), eth(unresolved)]);
  const asked = () => money.requests.map(({ address }) => address);
  const fresh = (count) => Array.from({ length: count }, (_, i) => `fresh${i}`);
  const swap = (trader, exchange, [given, givenAsset], [got, gotAsset], payee = exchange) =>
    money.inTransaction(() => {
      money.pay(trader, payee, given, givenAsset);
      money.pay(exchange, trader, got, gotAsset);
    });

  describe("verdicts", () => {
    for (const [listed, amount, verdict] of [
      [1, 4, "flagged"],
      ["0.999999999999999999", 4, "uncertain"],
      ["0.100000000000000001", 0.2, "flagged"],
      [0.1, 0.2, "uncertain"],
      [0.1, 0.21, "clear"],
      [0.5, 10, "uncertain"],
      [0.49, 10, "clear"],
      [1, 5000, "uncertain"],
    ]) {
      it(`${listed} listed in ${amount} is ${verdict}`, () => {
        money.pass(listed, "thief", "a", "me");
        money.pay("hub", "me", eth(amount) - eth(listed));
        expect(traced("me", amount).verdict).to.equal(verdict);
      });
    }

    it("only reviews money from a watchlist", () => {
      money.pass(10, "watched", "a", "me");
      expect(traced("me", 10)).to.include({ verdict: "uncertain", listed: eth(10), watched: eth(10) });
    });

    it("reviews money that no history explains, from half of the deposit", () => {
      money.pay("hub", "me", 5);
      expectTrace(traced("me", 10), "uncertain", 0, 5);
      money.pay("hub", "you", 6);
      expectTrace(traced("you", 10), "clear", 0, 4);
    });

    it("adds up deposits the size of dust, in each asset apart", () => {
      money.pass(0.16, "thief", "a", "me");
      money.pay("hub", "me", 0.24);
      const traces = [1, 2, 3, 4].map(() => money.trace({ ...money.deposit("me", 0.1), isOneOfSeveral: true }));
      expect(traces.map(({ verdict }) => verdict)).to.deep.equal(Array(4).fill("clear"));
      expect(depositorVerdict(traces, RULES)).to.equal("flagged");
      expect(depositorVerdict([traces[0], traces[1], { ...traces[2], asset: "USD" }], RULES)).to.equal("clear");
    });

    it("does not round dust up over several deposits", () => {
      money.pay("thief", "me", 0.1);
      money.pay("hub", "me", 0.2);
      const traces = Array.from({ length: 6 }, () => traced("me", 0.05));
      expect(traces.reduce((sum, { listed }) => sum + listed, 0n)).to.be.above(eth(0.1));
      expect(depositorVerdict(traces, RULES)).to.equal("clear");
    });

    it("keeps the worst verdict beside a large clean deposit", () => {
      money.pay("thief", "me", 0.5);
      const stolen = traced("me", 0.5);
      money.pay("hub", "me", 1000);
      expect(depositorVerdict([stolen, traced("me", 1000)], RULES)).to.equal("flagged");
    });
  });

  describe("the search", () => {
    it("has no hop limit, and gives the path as evidence", () => {
      money.pass(10, "thief", ...fresh(30), "me");
      const result = traced("me", 10);
      expectTrace(result, "flagged", 10);
      const { nodes, edges } = JSON.parse(JSON.stringify(result.graph));
      expect(nodes.map(({ address }) => address)).to.deep.equal(["me", ...fresh(30).reverse(), "thief"]);
      expect(nodes.at(-1)).to.include({ kind: "blocked", hops: 31, listed: `${eth(10)}` });
      expect(edges.map(({ shareBps }) => shareBps)).to.deep.equal(Array(31).fill(10_000));
    });

    it("reviews a chain that outlasts the budget", () => {
      money.pass(10, "thief", ...fresh(50), "me");
      const result = traced("me", 10);
      expectTrace(result, "uncertain", 0, 10);
      expect(result).to.deep.include({ calls: 120, missing: [] });
    });

    it("reads the largest sum first, with paths merged, and stops once flagged", () => {
      money.pay("thief", "joint", 6);
      money.pass(3, "joint", "a", "me");
      money.pass(3, "joint", "b", "me");
      money.pass(2, "hub", "small", "me");
      expectTrace(traced("me", 8), "flagged", 6, 2);
      expect(asked()).to.deep.equal(["me", "a", "b", "joint"]);
    });

    it("stops once the deposit is certain to be clear, and names the addresses that a list could gain", () => {
      money.pay("hub", "me", 10);
      money.pass(0.3, "hub", "a", "me");
      expect(traced("me", 10.3)).to.deep.include({ verdict: "clear", calls: 3, addresses: ["me", "hub", "a"] });
    });

    it("leaves many tiny senders unresolved, and keeps the evidence small", () => {
      for (const sender of fresh(1100)) money.pay(sender, "me", 0.01);
      const result = traced("me", 11);
      expectTrace(result, "uncertain", 0, 11);
      expect([result.calls, result.graph.nodes.length, result.graph.omitted]).to.deep.equal([3, 60, 1041]);
    });

    it("stops at a hub, but never takes the depositor for one", () => {
      money.pass(10, "thief", "busy", "me");
      const edit = (history) => ({ ...history, isHub: true });
      expectTrace(traced("me", 10, ETH, { edit }), "clear", 0);
      money.pay("thief", "hub", 10);
      expectTrace(traced("hub", 10, ETH, { edit }), "flagged", 10);
    });

    it("leaves unresolved, and names, a history that is missing or behind", () => {
      money.pass(10, "hub", "a", "me");
      const deposit = money.deposit("me", 10);
      for (const spoil of [() => undefined, (history) => ({ ...history, throughBlock: 1 })]) {
        const result = money.trace(deposit, {
          edit: (history) => (history.address === "a" ? spoil(history) : history),
        });
        expectTrace(result, "uncertain", 0, 10);
        expect(result.missing.map(({ address }) => address)).to.deep.equal(["a"]);
      }
    });

    it("leaves unresolved what came before a cut, and a deposit that the history lacks", () => {
      money.pay("hub", "me", 20);
      const deposit = money.deposit("me", 10);
      expectTrace(money.trace(deposit, { edit: (history) => ({ ...history, cutBefore: 2 }) }), "uncertain", 0, 10);
      expectTrace(money.trace({ ...deposit, hash: "other" }), "uncertain", 0, 10);
    });

    it("traces an imagined deposit", () => {
      money.pass(10, "thief", "a", "me");
      expectTrace(
        money.trace(
          { depositor: "me", asset: ETH, amount: eth(4), block: 9 },
          {
            edit: (history) => ({ ...history, throughBlock: 9 }),
          },
        ),
        "flagged",
        4,
      );
    });

    it("sees through a block full of circles", () => {
      const ring = fresh(13);
      money.pay("thief", ring[0], 10);
      const deposit = money.inBlock(() => {
        for (const [i, from] of ring.entries()) for (let j = 1; j < 7; j++) money.pay(from, ring[(i + j) % 13], 1000);
        return money.deposit(ring[0], 10);
      });
      expectTrace(money.trace(deposit), "flagged", 10);
    });
  });

  describe("honest depositors", () => {
    it("are not blamed for a funder's later history, or for money long gone", () => {
      money.pass(50, "thief", "funder", "elsewhere");
      money.pass(10, "hub", "funder", "me");
      money.pay("thief", "funder", 1000);
      expectTrace(traced("me", 10), "clear", 0);
    });

    it("are not flagged by dust, even where a swap gains on it", () => {
      money.pay("thief", "me", 0.1);
      swap("me", "hub", [0.1, ETH], [2000, "USD"]);
      expectTrace(traced("me", 2000, "USD"), "clear", 200);
    });

    it("are not touched by worthless tokens or empty transfers", () => {
      money.pay("thief", "me", 1e9, "JUNK");
      money.pay("thief", "me", 1e6, "USD");
      money.inTransaction(() => {
        money.pay("hub", "me", 10);
        money.pay("me", "thief", 0, "USD");
        money.pay("me", "thief", 1e9, "JUNK");
      });
      expectTrace(traced("me", 10), "clear", 0);
    });

    it("can send a gift back", () => {
      money.pay("hub", "me", 10);
      money.pass(5, "thief", "me", "thief");
      expectTrace(traced("me", 10), "clear", 0);
    });

    it("keep minted money clean though a list names the zero address", () => {
      money.pay(ISSUED, "me", 1000, "USD");
      const listingOf = (address) => (address === ISSUED ? "blocked" : undefined);
      expectTrace(traced("me", 1000, "USD", { listingOf }), "clear", 0);
    });

    it("are not blamed for a thief who used the same small exchange", () => {
      money.pay("hub", "dex", 100_000, "USD");
      money.pay("thief", "a", 20);
      swap("a", "dex", [20, ETH], [40_000, "USD"]);
      money.pay("hub", "me", 10_000, "USD");
      swap("me", "dex", [10_000, "USD"], [5, ETH]);
      expectTrace(traced("me", 5), "clear", 0);
    });
  });

  describe("returned money", () => {
    it("cancels a flash loan, wherever in the block the deposit stands", () => {
      money.pay("thief", "me", 0.9);
      const deposit = money.inTransaction(() => {
        money.pay("hub", "me", 10_000, "WETH");
        const made = money.deposit("me", 0.9);
        money.pay("me", "hub", 10_000);
        return made;
      });
      expectTrace(money.trace(deposit), "flagged", 0.9);
    });

    it("carries the cancelled inflow back to its sender", () => {
      money.pass(10, "thief", "a", "b");
      money.pay("hub", "b", 1000);
      money.pay("b", "a", 10);
      expectTrace(traced("a", 10), "flagged", 10);
    });

    it("does not clean money that had moved on before clean money was paid back", () => {
      money.pass(10, "thief", "a", "b");
      money.pass(10, "hub", "a", "thief");
      money.pay("b", "a", 10);
      expectTrace(traced("a", 10), "flagged", 10);
    });

    it("cancels no more than was paid back, and only at that sender", () => {
      money.pay("thief", "me", 10);
      money.pass(1, "hub", "me", "thief");
      expectTrace(traced("me", 5), "flagged", 4.5);
    });

    it("is not paid back in advance", () => {
      money.pass(10, "hub", "me", "thief", "me");
      expectTrace(traced("me", 10), "flagged", 10);
    });

    it("sees through a loan that went round other addresses before it was repaid", () => {
      money.pay("thief", "me", 0.9);
      money.pay("hub", "me", 1000);
      money.pass(1000.9, "me", "a", "b", "me");
      money.pay("me", "hub", 1000);
      expectTrace(traced("me", 0.9), "flagged", 0.9);
    });

    it("sees through it also if the lender is no hub", () => {
      money.pay("thief", "me", 0.9);
      money.pass(1000, "hub", "lender", "me");
      money.pass(1000.9, "me", "a", "me");
      money.pay("me", "lender", 1000);
      expectTrace(traced("me", 0.9), "flagged", 0.9);
    });

    it("does not let such a loan make more of a gift than it was", () => {
      money.pay("thief", "me", 0.2);
      money.pay("hub", "me", 100);
      money.pass(100, "me", "cold", "me");
      money.pay("hub2", "me", 100);
      money.pay("me", "hub", 100);
      expect(traced("me", 100).verdict).to.equal("clear");
    });
  });

  describe("assets", () => {
    it("takes WETH for ETH, however the explorer shows wrapping", () => {
      money.pay("thief", "a", 10);
      swap("a", ISSUED, [10, ETH], [10, "WETH"], "WETH");
      money.pay("a", "me", 10, "WETH");
      money.pay("WETH", "me", 10);
      expectTrace(traced("me", 10), "flagged", 10);
    });

    it("asks again for a history that was read without tokens", () => {
      money.pay("thief", "a", 4, "WETH");
      money.pay("a", "b", 4, "WETH");
      money.pay("b", "me", 4);
      money.pass(6, "hub", "a", "me");
      const edit = (history, { isEthOnly, address }) =>
        isEthOnly && address === "a"
          ? { ...history, lacksTokens: true, transfers: history.transfers.filter(({ asset }) => asset === ETH) }
          : history;
      expectTrace(traced("me", 10, ETH, { edit }), "flagged", 4);
      expect(asked()).to.deep.equal(["me", "a", "b", "a"]);
    });

    it("carries a share through swaps", () => {
      money.pay("thief", "me", 4);
      money.pay("hub", "me", 6);
      swap("me", "hub-dex", [10, ETH], [31_000, "USD"], "router");
      swap("me", "dex", [31_000, "USD"], [30_000, "DAI"]);
      expectTrace(traced("me", 30_000, "DAI"), "flagged", 12_000);
    });

    it("is not misled by a little of a clean asset added to a swap", () => {
      money.pay("thief", "me", 9);
      money.pay("hub", "me", 2000, "DAI");
      money.inTransaction(() => {
        money.pay("me", "hub-dex", 2000, "DAI");
        money.pay("me", "hub-dex", 9);
        money.pay("hub-dex", "me", 20_000, "USD");
      });
      expectTrace(traced("me", 20_000, "USD"), "flagged", 18_000);
    });

    it("sees through a staged swap that pays too little, or pays someone else", () => {
      money.pay("thief", "a", 20);
      for (const [me, price, payee, listed] of [
        ["b", 2000, "a", 9],
        ["c", 20_000, "friend", 10],
      ]) {
        money.pay("hub", me, price, "USD");
        swap(me, "a", [price, "USD"], [10, ETH], payee);
        expectTrace(traced(me, 10), "flagged", listed);
      }
    });
  });

  describe("our own pools", () => {
    const withdraw = (fields, act) =>
      money.inTransaction(() => {
        const terms = { asset: ETH, recipient: "me", relayer: "relayer", amount: eth(10), fee: eth(1), refund: 0n };
        money.payouts.set(act().hash, [{ kind: "withdrawal", isCanonical: true, ...terms, ...fields }]);
      });

    for (const isCanonical of [true, false]) {
      it(`counts the amount and fee of a withdrawal as ${isCanonical ? "clean if canonical" : "listed if not"}`, () => {
        withdraw({ isCanonical }, () => money.pay("pool", "me", 9) && money.pay("pool", "relayer", 1));
        const verdict = isCanonical ? "clear" : "flagged";
        expectTrace(traced("me", 9), verdict, isCanonical ? 0 : 9);
        expectTrace(traced("relayer", 1), verdict, isCanonical ? 0 : 1);
      });
    }

    it("never takes a pool for a hub", () => {
      money.pay("pool", "me", 10);
      expectTrace(traced("me", 10, ETH, { isHub: () => true }), "uncertain", 0, 10);
    });

    for (const [asset, amount] of [
      ["USD", 30],
      ["WETH", 39],
    ]) {
      it(`traces a refund of a ${asset} pool to whoever sent it`, () => {
        money.pay("thief", "sender", 30);
        withdraw({ asset, refund: eth(30) }, () => {
          money.pay("sender", "pool", 30);
          money.pay("pool", "me", 9, asset);
          return money.pay("pool", "me", 30);
        });
        expectTrace(
          traced("me", amount, ETH, { edit: (history) => ({ ...history, isHub: history.address === "pool" }) }),
          "flagged",
          30,
        );
      });
    }

    it("traces an exit to its deposit's funding", () => {
      money.pass(10, "thief", "a", "b");
      const deposit = money.deposit("b", 10);
      money.pass(500, "hub", "b", "elsewhere");
      money.payouts.set(money.pay("pool", "b", 10).hash, [{ kind: "exit", asset: ETH, amount: eth(10), deposit }]);
      money.pay("b", "me", 10);
      expectTrace(traced("me", 10), "flagged", 10);
    });

    it("does not take a deposit for the return of a withdrawal", () => {
      money.pay("thief", "me", 9);
      withdraw({}, () => money.pay("pool", "me", 9));
      expectTrace(traced("me", 9), "flagged", 4.5);
    });
  });
});
