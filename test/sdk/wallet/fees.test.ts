import { loadFixture, setCode } from "@nomicfoundation/hardhat-toolbox/network-helpers";
import { expect } from "chai";
import { parseEther } from "ethers";
import { ethers } from "hardhat";
import { addressOf } from "../../support/contract-deployment";
import { useHttpServers } from "../../support/http-server";
import { refuse, sendingFrom, useQuotingRelayers } from "../../support/quoting-relayers";
import { useRelayers } from "../../support/relayer";
import { passTime } from "../../support/stack";
import { codesOf, depositCrowd, expectCode, listAll, ONE, walletFor, walletStack } from "../../support/wallet";

const recipient = addressOf("recipient");
const amount = parseEther("0.4");

async function funded() {
  const stack = await walletStack();
  await (await walletFor(stack, "alice", { signer: stack.alice })).deposit(ONE);
  await depositCrowd(stack, 10);
  await listAll(stack);
  return stack;
}

describe("the fee that a wallet pays a relayer", () => {
  const [startRelayer, startRealRelayer, startServer] = [useQuotingRelayers(), useRelayers(), useHttpServers()];
  let stack;
  let wallet;
  beforeEach(async () => {
    stack = await loadFixture(funded);
    wallet = await walletFor(stack, "alice", { depositors: [stack.alice.address] });
  });
  const asking = (flatFee, options = {}) => startRelayer(stack, { flatFee, feeBps: 0, ...options });
  const prepare = (method, relayer, request = {}) => wallet[method]({ amount, recipient, relayer, ...request });

  for (const method of ["prepareWithdrawal", "preparePayment"]) {
    it(`gives ${method} a warning above 5%, and a refusal above the maximum`, async () => {
      const fee = amount / 20n;
      const [fair, dear] = [await asking(fee), await asking(fee + 1n)];
      expect(await prepare(method, fair.url, { maxFee: fee })).to.deep.include({ fee, warnings: [] });
      expect(codesOf(await prepare(method, dear.url))).to.deep.equal(["HIGH_FEE"]);
      await expectCode(prepare(method, dear.url, { maxFee: fee }), "FEE_TOO_HIGH", "maximum of 0.02 ETH");
      await expectCode(prepare(method, fair.url, { maxFee: 0n }), "FEE_TOO_HIGH");
      await expectCode(prepare(method, fair.url, { maxFee: 0.1 }), "INVALID_INPUT", "bigint");
      await expectCode(prepare(method, []), "INVALID_INPUT", "1 to 16 relayers");
      await expectCode(prepare(method, [fair.url, "relayer"]), "INVALID_INPUT", "URL");
    });

    it(`binds ${method} to its maximum and its fee when the quote is renewed`, async () => {
      const relayer = await asking(100n);
      const [bounded, plain] = [
        await prepare(method, relayer.url, { maxFee: 100n }),
        await prepare(method, relayer.url),
      ];
      relayer.prices.flatFee = 101n;
      await passTime(500);
      await expectCode(bounded.send(), "FEE_TOO_HIGH");
      await expectCode(plain.send(), "PLAN_OUTDATED", "risen");
      expect(relayer.held).to.deep.equal([]);
    });
  }

  it("is refused above 20% of a payment unless a maximum is given, and only warned of in a withdrawal", async () => {
    const [most, over] = [await asking(amount / 5n), await asking(amount / 5n + 1n)];
    expect(codesOf(await prepare("preparePayment", most.url))).to.deep.equal(["HIGH_FEE"]);
    await expectCode(prepare("preparePayment", over.url), "FEE_TOO_HIGH", "over 20%");
    expect(codesOf(await prepare("preparePayment", over.url, { maxFee: amount }))).to.deep.equal(["HIGH_FEE"]);
    const greedy = await asking(0n, { feeBps: 9_800 });
    expect((await prepare("prepareWithdrawal", greedy.url)).warnings[0].message).to.include("98%");
    await expectCode(prepare("preparePayment", greedy.url, { amount: "all" }), "FEE_TOO_HIGH");
    await expectCode(prepare("preparePayment", (await asking(ONE)).url, { amount: "all" }), "FEE_TOO_HIGH", "whole");
  });

  it("is the lowest for this amount among those that answer in time with a good quote", async () => {
    const [flat, share] = [await asking(amount / 100n), await asking(0n, { feeBps: 200, isOld: true })];
    const others = [
      await asking(ONE, { forged: { flatFee: 1n } }),
      await asking(1n, { lifetime: -1 }),
      await startServer((response) => response.end("<html>")),
    ];
    const hung = await startServer(() => undefined);
    const urls = [...others, share, flat].map(({ url }) => url);
    expect(await prepare("preparePayment", [hung.url, ...urls])).to.include({ relayer: flat.url, fee: amount / 100n });
    expect(await prepare("preparePayment", urls, { amount: amount / 4n })).to.include({ relayer: share.url });
    expect(await prepare("prepareWithdrawal", urls)).to.include({ relayer: flat.url });
    await expectCode(prepare("preparePayment", urls, { maxFee: 1n }), "FEE_TOO_HIGH");
    await expectCode(prepare("preparePayment", urls.slice(0, 3)), "RELAYER", "None of the 3");

    const asked = [hung, flat, share, ...others].flatMap(({ requests }) => requests);
    expect(new Set(asked.map(({ method, url, body }) => `${method} ${url}${body}`))).to.have.all.keys(
      "GET /v1/quotes",
      "GET /v2/quotes",
    );
  });

  it("is what a real relayer names for a recipient whose code needs more gas, at the second try", async () => {
    // It counts down from 8,000, at 26 gas a turn.
    await setCode(recipient, "0x62001f405b600190038060045700");
    const { url } = await startRealRelayer(stack);
    const first = await prepare("preparePayment", url);
    await expectCode(first.send(), "RELAYER", "recipient's code");
    const { fee } = await (await prepare("preparePayment", url)).send();
    expect([fee > first.fee, await ethers.provider.getBalance(recipient)]).to.deep.equal([true, amount]);
  });

  it("rises when a relayer wants more for the recipient, and goes elsewhere when that is not honoured", async () => {
    const wanting = (fee) => (response) => refuse(response, "FEE_TOO_LOW", { "Relayer-Fee": `${fee}` });
    const cheap = await asking(100n, { onSubmit: wanting(150) });
    const honest = await asking(200n, { onSubmit: sendingFrom(stack), isOld: true });
    const next = (request) => prepare("preparePayment", [honest.url, cheap.url], request);

    await expectCode((await next()).send(), "RELAYER", "prepare this again");
    await expectCode(next({ maxFee: 149n }), "FEE_TOO_HIGH");
    expect(await next({ recipient: addressOf("other") })).to.include({ fee: 100n });
    const second = await next();
    expect(second).to.include({ relayer: cheap.url, fee: 150n });
    cheap.onSubmit = wanting(160);
    await expectCode(second.send(), "RELAYER");
    expect(honest.held).to.deep.equal([]);

    expect(await (await next()).send()).to.include({ amount, fee: 200n });
    expect([await ethers.provider.getBalance(recipient), wallet.pending()]).to.deep.equal([amount, []]);
  });
});
