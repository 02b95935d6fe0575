import { readFileSync } from "node:fs";
import { expect } from "chai";
import { ethers, network } from "hardhat";
import { answerAppeal, loadKeepersView } from "../../keeper";
import { unlockWalletFile } from "../../sdk/node";
import { useApp } from "../support/app";
import { depositRow } from "../support/appeals";
import { addressOf } from "../support/contract-deployment";
import { standInEns } from "../support/ens";
import { useProxies } from "../support/proxy";
import { callTo, schedule, timelockedStack } from "../support/timelock";
import { ONE, phraseOf, walletFor } from "../support/wallet";
import { quickWalletFile } from "./quick-file";
import * as user from "./user";

const { press, fill, onScreen, sees, factOf, inspect, PASSWORD } = user;

describe("the web wallet's screens", function () {
  this.timeout(300_000);
  const app = useApp();
  const startProxy = useProxies();

  async function importAlice(page, depositors = []) {
    await press(page, "Restore a wallet");
    await press(page, "import the file");
    await user.upload(page, "Wallet file", readFileSync(await quickWalletFile(PASSWORD, depositors)));
    await fill(page, { "The file's password": PASSWORD });
    await press(page, "Import");
  }

  it("say that a deposit is flagged, and carry its appeal and the reply", async () => {
    const world = await app.start();
    const { alice, db } = world;
    await (await walletFor(world, "alice", { signer: alice })).deposit(ONE);
    world.blocklist.addresses.push(alice.address);
    await world.passWait();
    const { page, problems } = await app.open(world, { account: alice });
    await importAlice(page, [alice.address]);
    await sees(page, "Keepers have flagged this deposit");
    expect(await factOf(page, "Kept off the list")).to.equal("1 ETH");
    await inspect(page, "overview-flagged");

    await press(page, "Appeal deposit 0");
    await fill(page, { "Your message": "This is my salary" });
    await user.connect(page);
    await inspect(page, "appeal");
    await press(page, "Review");
    await sees(page, "The keeper sees your IP address");
    await inspect(page, "appeal-review");
    await press(page, "Sign and send");
    await onScreen(page, "Appeal sent");
    expect(JSON.stringify(await db.selectFrom("appeals").select("message").execute())).to.include("This is my salary");

    const reply = "<img src=x> We cannot clear it";
    const answer = { number: 1, outcome: "upheld", author: alice.address, reason: "Listed", reply };
    await answerAppeal(db, await loadKeepersView(db), { deposit: await depositRow(world, 0), ...answer });
    for (const button of ["Done", "Appeal deposit 0", "Read the replies", "Sign and send"]) await press(page, button);
    await sees(page, reply);
    await inspect(page, "appeal-replies");
    expect(problems).to.deep.equal([]);
  });

  it("refuse bad input, ask before a name is looked up, and pay in a second pool", async () => {
    const shop = addressOf("shop.eth");
    const node = await startProxy(standInEns({ "shop.eth": { address: shop } }));
    const world = await app.start({ config: { nodes: [node.url] } });
    const { alice, token } = world;
    const { page, problems, requests, wallet } = await app.open(world, { account: alice });
    await importAlice(page);
    await sees(page, "Your balance");
    await page.getByLabel("Pool", { exact: true }).selectOption({ index: 1 });
    await page.getByRole("heading", { name: /pool \(open\)$/ }).waitFor();
    await press(page, "Deposit");
    await user.connect(page);
    await press(page, "Review");
    wallet.declines = true;
    await user.confirm(page, "deposit");
    await onScreen(page, "The deposit was not sent");
    await inspect(page, "sending-declined");
    wallet.declines = false;
    for (const button of ["Try again", "Review"]) await press(page, button);
    await user.confirm(page, "deposit");
    await press(page, "Done");
    expect(await token.balanceOf(alice)).to.equal(9n * ONE);

    await user.reviewPayment(page, "1,000", shop);
    await sees(page, "is ambiguous");
    expect(await user.focusedText(page)).to.match(/^Amount/);
    const mistyped = shop.replace(/[a-f]/, (letter) => letter.toUpperCase());
    for (const [Recipient, text] of [
      [mistyped, "has a typing mistake"],
      [shop, "Your deposit is not on the list"],
    ]) {
      await fill(page, { Amount: "1", Recipient });
      await press(page, "Review");
      await sees(page, text);
    }
    await world.passWait();
    await page.getByText("More options").click();
    await fill(page, { "Highest fee": "0" });
    await press(page, "Review");
    await page.locator('[name="maxFee"][aria-invalid="true"]').waitFor();
    await inspect(page, "pay-options");

    await fill(page, { Recipient: "shop.eth", "Highest fee": "" });
    await press(page, "Review");
    await onScreen(page, "Look up this name?");
    await inspect(page, "pay-lookup");
    const wasAsked = () => requests.some(({ body }) => body.includes(ethers.namehash("shop.eth").slice(2)));
    expect(wasAsked()).to.equal(false);
    await press(page, "Look it up");
    expect(await factOf(page, "To")).to.include(shop);
    expect(wasAsked()).to.equal(true);
    const arrives = ethers.parseEther((await page.locator(".figure").innerText()).split(" ")[0]);
    await user.confirm(page, "payment");
    await onScreen(page, "Payment complete");
    expect(await token.balanceOf(shop)).to.equal(arrives);
    expect(problems).to.deep.equal([]);
  });

  it("outlast a node that fails, take the user's own, and guard the wallet's secrets", async () => {
    let refuse;
    const refusal = new Promise((resolve) => {
      refuse = () => resolve({ error: { code: -32601, message: "Not today" } });
    });
    const node = await startProxy(() => refusal);
    const world = await app.start({ config: { nodes: [node.url], allowsOtherHosts: true } });
    const { page, problems } = await app.open(world);
    await press(page, "Restore a wallet");
    await fill(page, { "Recovery phrase": "only three words" });
    await press(page, "Restore");
    await sees(page, "this one has 3");
    await inspect(page, "restore");
    await press(page, "import the file");
    await inspect(page, "import");
    await press(page, "Wallet");
    await importAlice(page);
    await sees(page, "Asking the node…");
    await inspect(page, "opening");
    refuse();
    await sees(page, "Use another node");
    await inspect(page, "opening-failed");

    await press(page, "Use another node");
    await fill(page, { Nodes: "node" });
    await press(page, "Save");
    await sees(page, "Enter a URL");
    await fill(page, { Nodes: world.rpcUrl });
    await press(page, "Save");
    await press(page, "Wallet");
    await user.unlock(page, "not the password");
    await sees(page, "That password does not open the wallet.");
    await inspect(page, "unlock");
    await user.unlock(page);
    await sees(page, "Your balance");

    await press(page, "Settings");
    await page.getByText("Show the recovery phrase").click();
    const phrase = page.getByRole("list", { name: "Recovery phrase" });
    expect(await phrase.count()).to.equal(0);
    await fill(page, { Password: PASSWORD });
    await press(page, "Show");
    expect((await phrase.innerText()).split(/\s+/).join(" ")).to.equal(phraseOf("alice"));
    await page.getByText("Change the password").click();
    await fill(page, { "Current password": PASSWORD });
    await user.choosePassword(page, "another password");
    await press(page, "Change it");
    await sees(page, "The password is changed.");
    await inspect(page, "settings");
    const { buffer } = await user.download(page, "Export the wallet file");
    expect((await unlockWalletFile(buffer, "another password")).content.secret.phrase).to.equal(phraseOf("alice"));
    await press(page, "Lock");
    await phrase.waitFor({ state: "detached" });

    for (const button of ["Wallet", "Start again from your recovery phrase", "Remove the wallet"])
      await press(page, button);
    await sees(page, "Find your phrase first");
    await inspect(page, "remove");
    await page.getByLabel("I have my recovery phrase").check();
    await press(page, "Remove the wallet");

    // A viewing key is of one pool, and cannot spend.
    const watched = await walletFor(world, "alice", { pool: world.deployment.pools[1].address });
    await user.restoreWallet(page, watched.viewingKey());
    await sees(page, "Watching only");
    await page.getByRole("heading", { name: /pool \(open\)$/ }).waitFor();
    expect(await page.getByRole("link", { name: /^(Deposit|Pay)$/ }).count()).to.equal(0);
    expect(problems).to.deep.equal([]);
  });

  it("warn of a scheduled upgrade before a deposit, and list what is pending", async () => {
    const world = await app.start({ fixture: timelockedStack });
    const { pool, registry, timelock, alice } = world;
    await schedule(timelock, callTo(pool, "upgradeToAndCall", registry.target, "0x"));
    const { page, problems } = await app.open(world, { account: alice });
    await importAlice(page);
    await sees(page, "A change to this pool is scheduled");
    await press(page, "About");
    await inspect(page, "pool");
    for (const button of ["Back", "Deposit"]) await press(page, button);
    await user.connect(page);
    await fill(page, { Amount: "1" });
    await press(page, "Review");
    await onScreen(page, "Review the deposit");
    await sees(page, "A change to this pool is scheduled");

    await network.provider.send("evm_setAutomine", [false]);
    try {
      await user.confirm(page, "deposit");
      await page.getByRole("button", { name: "Copy the transaction's hash" }).waitFor();
      await press(page, "Wallet");
      await sees(page, "Deposit of 1 ETH");
      await inspect(page, "overview-pending");
    } finally {
      await network.provider.send("evm_setAutomine", [true]);
    }
    await network.provider.send("evm_mine");
    await sees(page, "Your deposit of 1 ETH went through.");
    await press(page, "Dismiss");
    await page.getByText("went through").waitFor({ state: "detached" });
    expect(problems).to.deep.equal([]);
  });
});
