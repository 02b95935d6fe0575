import { join } from "node:path";
import { loadFixture } from "@nomicfoundation/hardhat-toolbox/network-helpers";
import { expect } from "chai";
import { ethers, network } from "hardhat";
import { createToken } from "../../../api/access/tokens";
import { forEthers } from "../../../sdk/appeals/wire";
import { openDatabase } from "../../../service/database/open";
import { useBrowser } from "../../support/browser";
import { runCli, scratchDir } from "../../support/cli";
import { MARKUP, useConsoles } from "../../support/console";
import { useHttpServers } from "../../support/http-server";
import { editableList, listedIds, openKeeper, settingsOf, WEEK } from "../../support/keeper";
import { passToNextHour } from "../../support/keeper-fixtures";
import { scriptedLookup } from "../../support/sources";
import { deployStack, privateKeyOf } from "../../support/stack";
import { codesOf, expectCode, ONE, phraseOf, walletFor } from "../../support/wallet";
import { runWallet } from "../../support/wallet-cli";

async function oneDeposit() {
  const [, reviewer, alice, stranger] = await ethers.getSigners();
  const stack = await deployStack({ reviewers: [reviewer] });
  await (await walletFor(stack, "alice", { signer: alice })).deposit(ONE);
  await passToNextHour(WEEK);
  return { ...stack, reviewer, alice, stranger };
}

describe("An appeal from a wallet", () => {
  const [openPage, serve, serveHttp] = [useBrowser(), useConsoles(), useHttpServers()];
  let world, databaseUrl;

  beforeEach(async () => {
    const stack = await loadFixture(oneDeposit);
    const lookup = scriptedLookup();
    lookup.findings[stack.alice.address] = { verdict: "flagged", summary: "Paid by a mixer" };
    databaseUrl = join(scratchDir(), "keeper.db");
    const db = await openDatabase(databaseUrl);
    world = { ...stack, ...(await openKeeper(stack, { db, sources: [editableList(), lookup] })) };
    await world.keeper.once();
  });
  afterEach(() => world.db.destroy());

  it("goes from the command line through a reviewer's browser to the list", async () => {
    const { url } = await serve(world, { hasLocalSignIn: true });
    const settings = {
      ...{ RPC_URL: world.rpcUrl, DEPLOYMENT: world.deploymentFile, PRIVATE_KEY: privateKeyOf(2) },
      ...{ WALLET_FILE: join(scratchDir(), "wallet.json"), WALLET_PASSWORD: "a long enough password" },
    };
    await runWallet(["restore"], { ...settings, WALLET_PHRASE: phraseOf("alice") });
    const message = `This is my salary, and I can send payslips.\n${MARKUP}`;
    const sent = await runWallet(["appeal", "0", "--api", url, "--message", message, "--yes"], settings);
    expect(sent.error).to.equal(undefined);
    expect(sent.stderr).to.include("will see your IP address");

    const { page, problems } = await openPage();
    await page.goto(`${url}/console/queue`);
    await page.locator('button[value="local"]').click();
    await page.getByText("This is my salary").waitFor();
    await page.getByRole("link", { name: "#0" }).click();
    await page.waitForURL(/deposits\/0/);
    expect(await page.locator(".letter").textContent()).to.equal(message);
    await page.getByLabel("Reply to the depositor").fill(`We are sorry.\n${MARKUP}`);
    await page.getByLabel("Grounds, for the audit log").fill("Payslips checked");
    await page.getByRole("button", { name: "Clear and reply" }).click();
    await page.getByText("Not fetched yet").waitFor();
    expect(await listedIds(world)).to.eql([]);

    await passToNextHour();
    await world.keeper.once();
    expect(await listedIds(world)).to.eql([0]);
    const { stdout } = await runWallet(["appeal-status", "0", "--api", url, "--yes"], settings);
    expect(stdout).to.include(`the deposit was cleared\n> We are sorry.\n> ${MARKUP}`).and.not.include("Payslips");
    await page.getByText("Released to the depositor").waitFor();
    await page.getByText("Reached the chain").waitFor();
    expect([await page.evaluate("window.injected"), problems]).to.eql([undefined, []]);
  });

  it("is signed by a provider, survives a lost reply, and is upheld from the command line", async () => {
    const { url } = await serve(world, { requireToken: true });
    const token = await createToken(world.db, { name: "wallets", scopes: ["appeals"], rateLimit: 0 });
    const lossy = await serveHttp(async (response, { url: path, method, headers, body }, earlier) => {
      const forwarded = { method, headers: { authorization: headers.authorization }, body: body || undefined };
      const reply = await fetch(url + path, forwarded);
      if (earlier === 1) response.destroy();
      else response.writeHead(reply.status).end(await reply.text());
    });
    const request = (call) =>
      /accounts/i.test(call.method) ? Promise.resolve([world.alice.address]) : network.provider.request(call);
    const wallet = await walletFor(world, "alice", { signer: { request } });
    const appeal = { depositId: 0, api: lossy.url, token, message: "Hello\u202e\n  Next      Clear it" };
    const prepared = await wallet.prepareAppeal(appeal);
    expect([codesOf(prepared), lossy.requests]).to.eql([["OPERATOR_SEES_IP"], []]);
    expect(await prepared.send()).to.include({ number: 1, keeper: world.accounts[0].address });
    expect(lossy.requests.map(({ method }) => method)).to.eql(["GET", "POST", "POST"]);

    const send = async (changes) => (await wallet.prepareAppeal({ ...appeal, api: url, ...changes })).send();
    await expectCode(send({ token: undefined }), "APPEAL", "Authorization is required");
    await expectCode(send({ keeper: world.stranger.address }), "APPEAL", "serves the keeper");
    await expectCode(send({ message: " " }), "INVALID_INPUT", "must not be empty");

    const reviewer = { REVIEWER_PRIVATE_KEY: privateKeyOf(1), REVIEWERS: world.reviewer.address };
    const env = { ...settingsOf(world), ...reviewer, DATABASE_URL: databaseUrl };
    const listdao = async (...args) => (await runCli(args, env)).stdout;
    const [listed, explained] = await Promise.all([listdao("review", "appeals"), listdao("explain", "0")]);
    expect(listed).to.include("flagged\n> Hello \n>   Next");
    expect(explained).to.match(/appeal 1: open\n +> Hello \n +> {3}Next/);
    expect(await listdao("review", "answer", "0", "--uphold", "--reply", "No", "--reason", "Why")).to.include("upheld");

    const sign = (typedData) => world.alice.signTypedData(...forEthers(typedData));
    const unsigned = await walletFor(world, "alice");
    const [told] = await (await unsigned.prepareAppealCheck({ depositId: 0, api: url, token, sign })).send();
    expect(told).to.include({ state: "upheld", reply: "No" });
  });
});
