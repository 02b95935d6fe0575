import { expect } from "chai";
import { MaxUint256, parseEther, Wallet } from "ethers";
import { stringifyWithBigints } from "../../../sdk/common/json";
import { RelayerClient } from "../../../sdk/relayer/client";
import {
  feeOf,
  feeOnTopOf,
  isSignedByRelayer,
  quotedTerms,
  signPaymentQuote,
  signQuote,
} from "../../../sdk/relayer/quote";
import { useHttpServers } from "../../support/http-server";

const key = new Wallet(`0x${"11".repeat(32)}`);
const pool = { chainId: 1, address: `0x${"22".repeat(20)}` };
const recipient = `0x${"33".repeat(20)}`;
const OFFER = {
  chainId: 1,
  pool: pool.address,
  relayer: key.address,
  flatFee: 500n,
  feeBps: 25,
  refundPrice: 3_000_000_000n,
  maxRefund: parseEther("0.01"),
  expiresAt: 1_000n,
  deadline: 1_600n,
};

describe("a relayer's quote", () => {
  it("signs every field", async () => {
    const quote = await signQuote(OFFER, key);
    expect(isSignedByRelayer(quote)).to.equal(true);
    for (const [field, value] of Object.entries(OFFER)) {
      const other = typeof value === "string" ? recipient : typeof value === "number" ? value + 1 : value + 1n;
      expect(isSignedByRelayer({ ...quote, [field]: other }), field).to.equal(false);
    }
    expect(isSignedByRelayer({ ...quote, signature: `0x${"00".repeat(65)}` })).to.equal(false);
  });

  it("rounds each part of the fee up", () => {
    expect(feeOf(OFFER, 1_000_000n, parseEther("0.001"))).to.equal(500n + 2_500n + 3_000_000n);
    expect(feeOf(OFFER, 1n, 1n)).to.equal(502n);
  });

  it("signs the price of further notes, and charges it for each", async () => {
    const quote = await signPaymentQuote({ ...OFFER, noteFee: 300n, maxNotes: 8 }, key);
    const changes = [{}, { noteFee: 299n }, { maxNotes: 7 }];
    expect(changes.map((change) => isSignedByRelayer({ ...quote, ...change }))).to.eql([true, false, false]);
    expect([1, 2, 8].map((notes) => feeOf(quote, 0n, 0n, notes))).to.eql([500n, 800n, 2_600n]);
    expect(() => feeOf(quote, 0n, 0n, 9)).to.throw("1 to 8 notes");
    expect(() => feeOf(OFFER, 0n, 0n, 2)).to.throw("for one note");
  });

  it("gives the least fee on top of an amount that is the fee of the two together", () => {
    for (const quote of [0, 25, 1_000, 9_999].map((feeBps) => ({ ...OFFER, feeBps }))) {
      for (let delivered = 1n; delivered < 10n ** 20n; delivered = delivered * 3n + 1n) {
        const fee = feeOnTopOf(quote, delivered, 7n);
        expect(feeOf(quote, delivered + fee, 7n)).to.equal(fee);
        expect(feeOf(quote, delivered + fee - 1n, 7n)).to.be.above(fee - 1n);
      }
    }
    expect(() => feeOnTopOf({ ...OFFER, feeBps: 10_000 }, 1n)).to.throw("the whole amount");
  });

  it("gives terms only while it lasts, within its refund, and when something is left", () => {
    const terms = (wanted, now = 1_000, quote = OFFER) => quotedTerms(quote, { recipient, ...wanted }, now);
    const expected = { recipient, relayer: key.address, fee: 502n, refund: 0n, deadline: 1_600n };
    expect(terms({ amount: 503n })).to.eql({ ...expected, requireCanonical: true });
    expect(terms({ amount: 503n }, 1_000, { ...OFFER, deadline: MaxUint256 }).deadline).to.equal(87_400n);
    expect(() => terms({ amount: 502n })).to.throw("the whole amount");
    expect(() => terms({ amount: 503n }, 1_001)).to.throw("expired");
    expect(() => terms({ amount: 10n ** 12n, refund: OFFER.maxRefund + 1n })).to.throw("at most 0.01 ETH");
  });
});

describe("RelayerClient", () => {
  const serve = useHttpServers();
  const failureOf = async (handle, options?) =>
    new RelayerClient(`${(await serve(handle)).url}/secret`, options).quote(pool).catch((error) => error);
  const offering = (quote) => (response) => response.end(stringifyWithBigints({ quotes: [quote] }));

  it("asks for a quote without naming even the pool", async () => {
    const quote = await signQuote(OFFER, key);
    const { url, requests } = await serve(offering(quote));
    expect(await new RelayerClient(`${url}/relay/`).quote(pool)).to.eql(quote);
    expect(requests).to.have.length(1);
    expect(requests[0]).to.include({ method: "GET", url: "/relay/v1/quotes", body: "" });
  });

  it("refuses a quote that was changed, or is for another chain", async () => {
    const changed = await failureOf(offering({ ...(await signQuote(OFFER, key)), relayer: recipient }));
    expect([changed.reason, changed.message]).to.match(/^BAD_QUOTE,.*wrong signature/);
    const elsewhere = await failureOf(offering(await signQuote({ ...OFFER, chainId: 5 }, key)));
    expect([elsewhere.reason, elsewhere.message]).to.match(/^BAD_QUOTE,.*does not serve/);
  });

  it("gives every failure a reason, and never shows the URL's path", async () => {
    for (const [reason, handle, options] of [
      ["BAD_REPLY", (response) => response.end("<html>")],
      ["BAD_REPLY", (response) => response.writeHead(502).end("Bad Gateway")],
      ["BAD_REPLY", (response) => response.end(`{"quotes":[]${" ".repeat(1_100_000)}}`)],
      ["UNREACHABLE", (response) => response.destroy()],
      ["UNREACHABLE", (response) => response.writeHead(307, { Location: "/elsewhere" }).end()],
      ["UNREACHABLE", () => undefined, { timeoutMs: 20 }],
    ]) {
      const error = await failureOf(handle, options);
      expect(error).to.include({ code: "RELAYER", reason });
      expect(error.message).not.to.include("secret");
    }
  });

  it("passes on a refusal as one plain line", async () => {
    const body = JSON.stringify({ error: true, message: "Not\n\u001b[2Jnow" });
    const error = await failureOf((response) =>
      response.writeHead(503, { "Relayer-Refusal": "UNAVAILABLE" }).end(body),
    );
    expect([error.reason, error.message]).to.match(/^UNAVAILABLE,.* refused: Not \[2Jnow$/);
  });

  it("refuses what is not a web URL", () => {
    for (const url of ["relayer.test", "localhost:3001", "https://me:secret@relayer.test"]) {
      expect(() => new RelayerClient(url)).to.throw("starts with https://");
    }
  });
});
