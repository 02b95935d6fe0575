import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { parse } from "csv-parse/sync";
import { formatEther, parseEther } from "ethers";
import { ethers } from "hardhat";
import { createWalletFile } from "../../../cli/wallet/file";
import { eventually, scratchDir, startCli } from "../../support/cli";
import { addressOf } from "../../support/contract-deployment";
import { useHttpServers } from "../../support/http-server";
import { HANG_UP, on, useProxies } from "../../support/proxy";
import { useRelayers } from "../../support/relayer";
import { privateKeyOf } from "../../support/stack";
import { listAll, ONE, phraseOf, walletStack } from "../../support/wallet";
import { runWallet } from "../../support/wallet-cli";

const WALLET_PASSWORD = "a long enough password";
const PRIVATE_KEY = privateKeyOf(1);
const SDK_TERMS = /allowCheckpoint|maxFee|preparePayment|prepare it|again`? \(/;

// Each step builds on the one before.
describe("listdao wallet pay", function () {
  this.bail(true).timeout(300_000);
  const [startRelayer, startServer, startProxy] = [useRelayers(), useHttpServers(), useProxies()];
  const [shop, savings] = [addressOf("shop"), addressOf("savings")];
  const balanceOf = (address) => ethers.provider.getBalance(address);
  let stack;
  let settings;
  let payment;

  async function run(line, more = {}) {
    const result = await runWallet(line.split(" "), { ...settings, ...more });
    expect(`${result.stderr} ${result.error}`).not.to.match(SDK_TERMS);
    return result;
  }
  async function json(line, more?) {
    const { stdout, error } = await run(`${line} --json`, more);
    expect(error).to.equal(undefined);
    return JSON.parse(stdout);
  }

  /** A real relayer behind a server that passes requests on, and never answers a submission. */
  async function silentRelayer(onSubmit) {
    const { url } = await startRelayer(stack);
    return startServer(async (response, { url: path, method, body }) => {
      const headers = { "content-type": "application/json" };
      const forward = () => fetch(url + path, { method, headers, body: body || undefined });
      if (method === "POST") return void (await onSubmit(JSON.parse(body), forward));
      const reply = await forward();
      response.writeHead(reply.status).end(await reply.text());
    });
  }

  before(async () => {
    stack = await walletStack();
    const WALLET_FILE = join(scratchDir(), "wallet.json");
    settings = { RPC_URL: stack.rpcUrl, DEPLOYMENT: stack.deploymentFile, WALLET_FILE, WALLET_PASSWORD };
    await createWalletFile(
      WALLET_FILE,
      { secret: { phrase: phraseOf("alice") }, depositors: [] },
      WALLET_PASSWORD,
      1024,
    );
    for (const ether of [1, 2]) await json(`deposit ${ether} --yes`, { PRIVATE_KEY });
    await listAll(stack);
    await json("deposit 0.5 --yes", { PRIVATE_KEY });
  });

  it("is where `withdraw` points when no one note is enough, and refuses more than is ready", async () => {
    for (const amount of ["2.5", "all"]) {
      expect((await run(`withdraw ${amount} --to ${shop} --yes`, { PRIVATE_KEY })).error).to.include(
        "listdao wallet pay",
      );
    }
    expect((await run(`pay 4 --to ${shop} --yes`, { PRIVATE_KEY })).error).to.include("holds 3.5 ETH");
    expect((await run(`pay 3.2 --to ${shop} --yes`, { PRIVATE_KEY })).error).to.include("Deposit 2 is not on the");
  });

  it("refuses a fee above --max-fee, or above a fifth without it, and warns of a high one", async () => {
    const greedy = `--to ${shop} --relayer ${(await startRelayer(stack, { tariff: { feeBps: 3_000 } })).url}`;
    expect((await run(`pay 1 ${greedy} --yes`)).error).to.include("--max-fee");
    for (const command of ["pay", "withdraw"]) {
      for (const most of ["0", "0.1"]) {
        expect((await run(`${command} 1 ${greedy} --max-fee ${most} --yes`)).error).to.include(`${most} ETH`);
      }
      const { stderr, error } = await run(`${command} 1 ${greedy} --max-fee 0.5`);
      expect(stderr).to.match(/warning: .*fee.*%/);
      expect(error).to.include("add --yes");
    }
    expect(await balanceOf(shop)).to.equal(0n);
  });

  it("shows the cheapest relayer that answers, the parts and the warnings, before any proof leaves", async () => {
    const [dear, down] = [
      await startRelayer(stack, { tariff: { feeBps: 15 } }),
      await startServer((response) => response.destroy()),
    ];
    const cheap = await silentRelayer(() => {});
    const { stdout, stderr, error } = await run(
      `pay 2.99 --to ${shop} --relayer ${dear.url} --relayer ${down.url},${cheap.url}`,
    );
    expect([stdout, error]).to.eql(["", "Nothing was done, as there is no terminal to ask on: add --yes to agree"]);
    expect(stderr).to.match(/from 2 notes, in one transaction.*\n( {2}deposit [01] +gives .* keeps .*\n){2}/);
    expect(stderr)
      .to.include(`${shop} gets 2.99 ETH.`)
      .and.include(`The relayer at ${new URL(cheap.url).host} gets`);
    for (const warning of [/one owner/, /depositor/, /little or nothing/, /exit/i]) {
      expect(
        stderr.split("\n").filter((line) => line.startsWith("warning: ") && warning.test(line)),
        `${warning}`,
      ).not.to.eql([]);
    }
    expect(cheap.requests.map(({ method }) => method)).not.to.include("POST");
  });

  it("delivers the exact amount once, though it is killed and then loses the relayer's reply", async () => {
    const shown = [];
    const relayer = await silentRelayer((submission, forward) => shown.push({ submission, forward }));
    const line = `pay 2.5 --to ${shop} --relayer ${relayer.url} --yes`;
    const killed = startCli(["wallet", ...line.split(" ")], settings);
    await eventually(() => shown.length > 0 || killed.child.exitCode !== null).finally(() => killed.stop("SIGKILL"));
    expect(shown, killed.output.stderr).to.have.length(1);
    expect(killed.output.stderr).to.include("Proving note 2 of 2");
    expect((await run("pending")).stdout).to.include(`to ${shop}`);

    expect((await run(`${line} --max-wait 0`)).error).to.include("cannot pay twice");
    const partsOf = ({ submission }) => submission.proofs.map(({ nullifier, amount }) => [nullifier, amount]);
    expect(partsOf(shown[1])).to.eql(partsOf(shown[0]));

    expect((await shown[0].forward()).ok).to.equal(true);
    payment = await json(line);
    expect(shown).to.have.length(2);
    expect(await balanceOf(shop)).to.equal(parseEther("2.5"));
    expect(payment).to.include({
      recipient: shop,
      amount: `${parseEther("2.5")}`,
      left: `${ONE - BigInt(payment.fee)}`,
    });
    expect(payment.notesLeft.map(({ state }) => state)).to.eql(["uncheckpointed", "uncheckpointed", "waiting"]);
  });

  it("lists the payment as a whole in the history, and note by note in its CSV", async () => {
    const total = formatEther(payment.total);
    expect((await run("history")).stdout).to.match(
      new RegExp(`payment +${total} ETH .*${shop} +${payment.transactionHash}(\\n +part +[01] .* ETH){2}\\nGas: `),
    );
    const { entries, payments } = await json("history");
    expect(payments).to.have.length(1);
    expect(payment).to.deep.include(payments[0]);
    expect(entries.slice(3)).to.eql(payment.withdrawals);
    const rows = parse((await run("history --csv")).stdout, { bom: true, columns: true }).slice(3);
    expect(rows.map(({ amount }) => `${parseEther(amount)}`)).to.eql(payment.withdrawals.map(({ amount }) => amount));
  });

  it("discloses the payment as a whole, which fails the check with a note left out", async () => {
    const disclosure = await json(`disclose ${payment.transactionHash} --message bank`);
    const check = (content, flags = "") => {
      const file = join(scratchDir(), "disclosure.json");
      writeFileSync(file, JSON.stringify(content));
      return run(`check-disclosure ${file}${flags}`, { WALLET_FILE: undefined });
    };
    const { stdout } = await check(disclosure);
    expect(stdout).to.match(/is valid: all of this payment came from deposits (0 and 1|1 and 0) /);
    expect(stdout).to.include(`2.5 ETH  to ${shop}`).and.include('Its message: "bank"');
    expect(JSON.parse((await check(disclosure, " --json")).stdout).payment).to.include({ fee: payment.fee });
    for (const disclosures of [disclosure.disclosures.slice(1), [], "none"]) {
      expect((await check({ ...disclosure, disclosures })).error).to.include("is not valid");
    }
    expect((await check(disclosure.disclosures[0])).stdout).to.include("funded this withdrawal");
  });

  it("sends all that is ready from the payer's account, once, and says what is left", async () => {
    const line = `pay all --to ${savings} --yes`;
    expect((await run(line, { PRIVATE_KEY })).error).to.include("--allow-checkpoint");
    await stack.pool.checkpoint();
    const ready = BigInt((await json("balance")).ready);

    // The node takes the transaction, and is not heard from again.
    const proxy = await startProxy();
    proxy.intercept = on("eth_sendRawTransaction", async ({ forward }) => {
      await forward();
      await killed.stop("SIGKILL");
      return HANG_UP;
    });
    const killed = startCli(["wallet", ...line.split(" ")], { ...settings, PRIVATE_KEY, RPC_URL: proxy.url });
    expect(await killed.ended).to.include({ code: null, stdout: "" });

    // The third deposit is ready by now, so a repeat has something that it could send.
    await listAll(stack);
    const { stdout } = await run(line, { PRIVATE_KEY });
    expect(stdout)
      .to.include(`Paid ${formatEther(ready)} ETH to ${savings}, in 0x`)
      .and.include("No second one was made");
    expect(stdout).to.match(/\n0\.5 ETH is left in the pool:\n {2}deposit 2 +0\.5 ETH +ready/);
    expect(await balanceOf(savings)).to.equal(ready);
  });

  it("offers whole notes less the fee in a pool with a denomination", async () => {
    const [pool, POOL] = [stack.pools[1], stack.pools[1].target];
    for (let i = 0; i < 2; i++) await json("deposit 1 --yes", { PRIVATE_KEY, POOL });
    await listAll({ ...stack, pool });
    const rest = `--to ${shop} --relayer ${(await startRelayer(stack)).url}`;
    expect((await run(`pay 1.5 ${rest}`, { POOL })).error).to.include("1 MOCK");
    expect((await run(`pay 2 ${rest}`, { POOL })).stderr).to.match(/Take 2 MOCK from 2 notes.* gets 1\.9\d+ MOCK\./s);
  });
});
