import { expect } from "chai";
import { getAddress, id, parseEther } from "ethers";
import { ethers } from "hardhat";
import { openWallet } from "../../sdk/node";
import { toHex32 } from "../../sdk/protocol/field";
import { useApp } from "../support/app";
import { depositCrowd, ONE, walletFor } from "../support/wallet";
import * as user from "./user";

const { press, fill, onScreen, sees, factOf, inspect } = user;
const RECIPIENT = getAddress(id("a fresh address").slice(0, 42));
const balanceOf = (account) => ethers.provider.getBalance(account);
const weiIn = (text) => parseEther(text.replace(" ETH", ""));

describe("the web wallet, from a new phrase to an exit", () => {
  const app = useApp();

  async function create(page) {
    await onScreen(page, "Pay in private, from deposits that are screened");
    await inspect(page, "welcome");
    await press(page, "Create a wallet");
    await onScreen(page, "Write down your recovery phrase");
    const words = await page.getByRole("list", { name: "Recovery phrase" }).getByRole("listitem").allInnerTexts();
    await inspect(page, "create-phrase");
    // By the keyboard alone, from the title that has the focus.
    for (const key of ["Tab", "Space", "Tab", "Enter"]) await page.keyboard.press(key);

    await onScreen(page, "Check your phrase");
    expect(await page.getByRole("list", { name: "Recovery phrase" }).count()).to.equal(0);
    const asked = await page.locator("label").allInnerTexts();
    for (const label of asked) await page.getByLabel(label, { exact: true }).fill(words[label.split(" ")[1] - 1]);
    await page.getByLabel(asked[1], { exact: true }).fill("wrongly");
    await press(page, "Continue");
    await sees(page, `That is not ${asked[1].toLowerCase()}.`);
    expect(await user.focusedText(page)).to.equal(asked[1]);
    await inspect(page, "create-check");
    await page.getByLabel(asked[1], { exact: true }).fill(words[asked[1].split(" ")[1] - 1].toUpperCase());
    await press(page, "Continue");

    await user.choosePassword(page);
    await inspect(page, "create-password");
    await press(page, "Create the wallet");
    await sees(page, "No money in this pool");
    await inspect(page, "overview-empty");
    return words;
  }

  async function depositTwice({ page, wallet }, { alice, pool }) {
    const before = await balanceOf(pool);
    await user.reviewDeposit(page, "1 ETH");
    await sees(page, "Connect a browser wallet first.");
    await inspect(page, "deposit");
    await user.connect(page);
    await press(page, "Review");
    await onScreen(page, "Review the deposit");
    expect(await factOf(page, "Waiting period")).to.equal("1 hour");
    expect(await factOf(page, "From")).to.include(alice.address);
    await inspect(page, "deposit-review");
    wallet.onRequest = ({ method }) => method === "eth_sendTransaction" && inspect(page, "sending");
    await user.confirm(page, "deposit");
    await onScreen(page, "Deposit complete");
    wallet.onRequest = () => {};
    await press(page, "Done");

    await user.reviewDeposit(page, "1");
    await user.confirm(page, "deposit");
    await press(page, "Done");
    expect(await balanceOf(pool)).to.equal(before + 2n * ONE);
  }

  async function pay(page, { pool }) {
    const before = await balanceOf(pool);
    await press(page, "Pay");
    await fill(page, { Amount: "1.4", Recipient: RECIPIENT });
    await inspect(page, "pay");
    await press(page, "Review");
    await onScreen(page, "Review the payment");
    const fee = weiIn(await factOf(page, "Relayer's fee"));
    expect(await factOf(page, "Anonymity set")).to.equal("5 deposits");
    await sees(page, "There are few deposits to hide among");
    await sees(page, "Your notes are seen together");
    await inspect(page, "pay-review");
    await press(page, "Confirm the payment");
    await sees(page, "Tick this to go on");
    await user.confirm(page, "payment");
    await onScreen(page, "Payment complete");
    await inspect(page, "receipt");
    await press(page, "Done");

    expect(await balanceOf(RECIPIENT)).to.equal(parseEther("1.4"));
    expect(fee).to.be.above(0n);
    expect(await balanceOf(pool)).to.equal(before - parseEther("1.4") - fee);
  }

  /** All that could tell a node, a relayer or the site's host which notes are the wallet's, in hex and in decimal. */
  async function namesOfNotes({ rpcUrl: rpc, deployment, alice, pool }, phrase) {
    const wallet = await openWallet({ rpc, deployment, phrase, record: new Map(), depositors: [alice.address] });
    const hashes = new Set(wallet.history().map(({ transactionHash }) => transactionHash));
    const logs = (await pool.queryFilter("*")).filter(({ transactionHash }) => hashes.has(transactionHash));
    const fieldElements = logs
      .flatMap(({ args }) => [args.precommitment, args.commitment, args.nullifier, args.change])
      .filter(Boolean);
    expect(fieldElements.length).to.equal(9);
    const inHex = [...hashes, RECIPIENT, ...fieldElements.map(toHex32)].map((hex) => hex.slice(2).toLowerCase());
    return [...inHex, ...fieldElements.map(String), phrase.split(" ").slice(0, 3).join(" ")];
  }

  async function expectPrivateTraffic(world, phrase, ...profiles) {
    const { pool, relayer } = world;
    const originOf = (url) => new URL(url).origin;
    const requests = profiles.flat().filter(({ url }) => !url.startsWith("blob:"));
    const origins = new Set(requests.map(({ url }) => originOf(url)));
    expect([...origins]).to.have.members([world.url, world.rpcUrl, relayer.url].map(originOf));

    // Every wallet checks each spend that the pool has published, whoever made it.
    const spendChecks = new RegExp(`${pool.interface.getFunction("isSpent").selector.slice(2)}[0-9a-f]{64}`, "g");
    const checkedIn = (traffic) => [...new Set(traffic.flatMap(({ body }) => body.match(spendChecks) ?? []))];
    const published = (await pool.queryFilter("*")).flatMap(({ args: { nullifier } }) =>
      nullifier ? [pool.interface.encodeFunctionData("isSpent", [nullifier]).slice(2)] : [],
    );
    expect(published, "two notes, a stranger's exit, and the wallet's").to.have.length(4);
    expect(checkedIn(profiles[1])).to.have.members(published);
    expect(published).to.include.members(checkedIn(profiles[0]));

    const names = await namesOfNotes(world, phrase);
    const isNaming = (text) => names.some((name) => text.toLowerCase().includes(name));
    const naming = requests.filter(({ url, body }) => isNaming(url + body.replace(spendChecks, "")));
    expect(
      naming.map(({ url }) => originOf(url)),
      "only the payment itself",
    ).to.deep.equal([originOf(relayer.url)]);
    expect(checkedIn(requests.slice(0, requests.indexOf(naming[0]))), "before it is public").to.deep.equal([]);
  }

  it("creates, deposits, waits, pays from two notes, discloses, restores and exits", async function () {
    this.timeout(600_000);
    const world = await app.start();
    const { alice, pool } = world;
    await depositCrowd(world, 3);
    const first = await app.open(world, { account: alice });
    const { page } = first;
    const words = await create(page);
    await depositTwice(first, world);

    await sees(page, /Deposit 4 · (1 hour|59 minutes).* to go/);
    const countdown = await page.getByText("Deposit 4 ·").innerText();
    await page.getByText(countdown).waitFor({ state: "detached" });
    await inspect(page, "overview-waiting");
    await world.passWait();
    await user.refresh(page);
    await page
      .locator(".badge", { hasText: /^Ready$/ })
      .nth(1)
      .waitFor();

    const askedOfBrowserWallet = first.wallet.requests.length;
    await pay(page, world);
    const methods = first.wallet.requests.slice(askedOfBrowserWallet).map(({ method }) => method);
    expect([...new Set(methods)], "a relayed payment tells the browser wallet nothing").to.deep.equal(["eth_accounts"]);
    await inspect(page, "overview-paid");
    const stranger = await walletFor(world, "bob", { signer: world.bob });
    await (await stranger.prepareExit((await stranger.deposit(ONE)).depositId)).send();

    await press(page, "History");
    await sees(page, "from 2 notes");
    await sees(page, /^Gas 0\.\d+ ETH$/);
    await inspect(page, "history");
    const rows = `${(await user.download(page, "Download CSV")).buffer}`.trim().split("\r\n");
    expect(rows.map((row) => row.split(",")[1])).to.deep.equal([
      "kind",
      "deposit",
      "deposit",
      "withdrawal",
      "withdrawal",
    ]);
    await fill(page, { To: "2001-01-01" });
    await sees(page, "Nothing in these days");
    expect(`${(await user.download(page, "Download CSV")).buffer}`.trim().split("\r\n")).to.have.length(1);
    await fill(page, { To: "" });

    await press(page, "Disclose");
    await fill(page, { Message: "For <b>my bank</b>" });
    await inspect(page, "disclose");
    await press(page, "Make the disclosure");
    await onScreen(page, "The disclosure is ready");
    await inspect(page, "disclose-ready");
    const { buffer: disclosure } = await user.download(page, "Download the disclosure");

    // A clean profile, which checks the disclosure before it has a wallet.
    const second = await app.open(world, { account: alice });
    const other = second.page;
    await press(other, "Verify");
    await user.upload(other, "Disclosure file", Buffer.from(`${disclosure}`.replaceAll("my bank", "your bank")));
    await other.getByRole("button", { name: "Verify" }).click();
    await sees(other, "its proof does not hold");
    await inspect(other, "verify");
    await user.upload(other, "Disclosure file", Buffer.from(`\uFEFF${disclosure}`, "utf16le"));
    await other.getByRole("button", { name: "Verify" }).click();
    for (const text of ["For <b>my bank</b>", "Funded by deposit 3", "Funded by deposit 4", "1.4 ETH"])
      await sees(other, text);
    await inspect(other, "verify-valid");

    await press(other, "Wallet");
    await user.restoreWallet(other, words.map((word, index) => `${index + 1}. ${word}`).join("\n"));
    await sees(other, "2 deposits may be yours");
    await press(other, "History");
    await sees(other, "This history is incomplete");
    expect((await user.download(other, "Download CSV")).name).to.include("incomplete");
    await press(other, "Review the accounts");
    await other.getByLabel("This account is mine").check();
    await inspect(other, "accounts");
    await press(other, "Confirm the account");

    await press(other, "Exit deposit 3");
    await user.connect(other);
    await inspect(other, "exit");
    await press(other, "Review");
    await sees(other, "An exit exposes the payment");
    await inspect(other, "exit-review");
    const change = weiIn(await other.locator(".figure").innerText());
    const before = {
      alice: await balanceOf(alice),
      pool: await balanceOf(pool),
    };
    await user.confirm(other, "exit");
    await onScreen(other, "Exit complete");
    const hash = await other.locator("code[title]").getAttribute("title");
    const { fee: gas } = await ethers.provider.getTransactionReceipt(hash);
    expect(change).to.be.above(0n);
    expect(await balanceOf(alice)).to.equal(before.alice + change - gas);
    expect(await balanceOf(pool)).to.equal(before.pool - change);

    await expectPrivateTraffic(world, words.join(" "), first.requests, second.requests);
    expect([...first.problems, ...second.problems]).to.deep.equal([]);
  });
});
