import { loadFixture } from "@nomicfoundation/hardhat-toolbox/network-helpers";
import { expect } from "chai";
import { parseEther } from "ethers";
import { ethers } from "hardhat";
import { addressOf } from "../../support/contract-deployment";
import { useHttpServers } from "../../support/http-server";
import { useProxies } from "../../support/proxy";
import { RELAYER_KEY, useRelayers } from "../../support/relayer";
import { depositCrowd, expectCode, listAll, ONE, walletFor, walletStack } from "../../support/wallet";

const recipient = addressOf("recipient");
const amount = parseEther("0.4");

async function funded() {
  const stack = await walletStack();
  for (const name of ["alice", "bob"]) await (await walletFor(stack, name, { signer: stack[name] })).deposit(ONE);
  await depositCrowd(stack, 20);
  await listAll(stack);
  return stack;
}

describe("a wallet's relayed withdrawals", () => {
  const [startProxy, startRelayer, startServer] = [useProxies(), useRelayers(), useHttpServers()];

  /** A relayer behind a door: `onSubmit` runs first, and may answer in its place. The door may lose the replies. */
  async function relayerBehind(stack, onSubmit, losesReplies = false) {
    const { url } = await startRelayer(stack);
    return startServer(async (response, { url: path, method, body }) => {
      if (method === "POST" && (await onSubmit(response, JSON.parse(body)))) return;
      const reply = await fetch(url + path, {
        method,
        ...(body && { body, headers: { "content-type": "application/json" } }),
      });
      if (losesReplies && method === "POST") return void response.destroy();
      response
        .writeHead(reply.status, { "Relayer-Refusal": reply.headers.get("Relayer-Refusal") ?? "" })
        .end(await reply.text());
    });
  }

  const prepare = async (stack, name, relayer, options = {}) =>
    (await walletFor(stack, name, { depositors: [stack[name].address], ...options })).prepareWithdrawal({
      amount,
      recipient,
      relayer,
    });

  it("make the same reads for two different wallets, before and after", async () => {
    const traffic = [];
    for (const [name, value, to] of [
      ["alice", amount, recipient],
      ["bob", ONE, addressOf("other")],
    ]) {
      const stack = await loadFixture(funded);
      const [proxy, relayer] = [await startProxy(), await relayerBehind(stack, () => false)];
      const wallet = await walletFor(stack, name, { rpc: proxy.url, signer: stack[name], cache: new Map() });
      const prepared = await wallet.prepareWithdrawal({ amount: value, recipient: to, relayer: relayer.url });
      const beforeSending = relayer.requests.map(({ method, url, body }) => [method, url, body]);
      const entry = await prepared.send();
      await wallet.sync();

      expect(prepared.warnings).to.deep.equal([]);
      expect(entry).to.include({ fee: prepared.fee, relayer: RELAYER_KEY.address, remaining: ONE - value });
      expect(await ethers.provider.getBalance(to)).to.equal(value - prepared.fee);
      // Every wallet asks the pool about each new spend, and the two chains differ in that one.
      const isSpent = stack.pool.interface.encodeFunctionData("isSpent", [entry.nullifier]);
      const bystander = await startProxy();
      await walletFor(stack, "carol", { rpc: bystander.url });
      expect(JSON.stringify(bystander.asked("eth_call"))).to.include(isSpent);
      // Some reads go out side by side, so they may arrive in any order.
      traffic.push({
        beforeSending,
        reads: proxy.requests.map(({ method, params }) => JSON.stringify([method, params]).replace(isSpent, "")).sort(),
      });
    }
    expect(traffic[0]).to.deep.equal(traffic[1]);
    expect(new Set(traffic[0].reads.map((read) => JSON.parse(read)[0]))).to.have.all.keys(
      "eth_chainId",
      "eth_call",
      "eth_getBalance",
      "eth_getBlockByNumber",
      "eth_getLogs",
    );
  });

  it("are handed over again when the request is lost, and are seen mined when the reply is", async () => {
    const stack = await loadFixture(funded);
    let submissions = 0;
    const relayer = await relayerBehind(stack, (response) => ++submissions === 1 && response.destroy(), true);
    const { fee } = await (await prepare(stack, "alice", relayer.url)).send();
    expect(await ethers.provider.getBalance(recipient)).to.equal(amount - fee);
  });

  it("are pending while a silent relayer may send them, and a repeat pays nothing more", async () => {
    const stack = await loadFixture(funded);
    let held;
    const relayer = await relayerBehind(
      stack,
      (response, submission) => {
        held = submission;
        return response.destroy();
      },
      true,
    );
    const options = { record: new Map(), maxWait: 0 };
    await expectCode((await prepare(stack, "alice", relayer.url, options)).send(), "TRANSACTION_PENDING", "may still");
    expect((await walletFor(stack, "alice", options)).pending()[0]).to.include({ kind: "withdrawal", recipient });

    const { hash } = await stack.pool.withdraw(held.proof, held.terms);
    const repeat = await prepare(stack, "alice", relayer.url, options);
    expect(await repeat.send()).to.include({ transactionHash: hash });
    expect(await ethers.provider.getBalance(recipient)).to.equal(amount - repeat.fee);
  });

  it("are proved again, under the new root, when a small removal lands first", async () => {
    const stack = await loadFixture(funded);
    const roots = [];
    const relayer = await relayerBehind(stack, async (_, { proof }) => {
      if (roots.push(BigInt(proof.association)) === 1) await stack.registry.exclude(stack.pool, [9]);
    });
    expect(await (await prepare(stack, "alice", relayer.url)).send()).to.include({ isCanonical: true });
    expect(roots.slice(1)).to.deep.equal([await stack.registry.currentRoot(stack.pool)]);
  });

  it("are not proved again when a removal has narrowed the set", async () => {
    const stack = await loadFixture(funded);
    let shown = 0;
    const relayer = await relayerBehind(stack, async () => {
      shown++;
      await stack.registry.exclude(stack.pool, [8, 9]);
    });
    await expectCode((await prepare(stack, "alice", relayer.url)).send(), "PLAN_OUTDATED", "shrunk");
    expect(shown).to.equal(1);
  });

  it("are not taken for mined on a relayer's word, and are given up at their deadline", async () => {
    const stack = await loadFixture(funded);
    const relayer = await relayerBehind(stack, async (response, { terms }) => {
      await ethers.provider.send("evm_mine", [Number(terms.deadline) + 1]);
      return response.end(JSON.stringify({ transactionHash: ethers.id("never sent") }));
    });
    await expectCode((await prepare(stack, "alice", relayer.url)).send(), "RELAYER", "by its deadline");
  });
});
