import { readFileSync } from "node:fs";
import { expect } from "chai";
import { parseEther } from "ethers";
import { ethers } from "hardhat";
import { useApp } from "../support/app";
import { eventually } from "../support/cli";
import { addressOf } from "../support/contract-deployment";
import { ONE, walletFor } from "../support/wallet";
import { quickWalletFile } from "./quick-file";
import * as user from "./user";

const { press, onScreen, sees } = user;
const balanceOf = (account) => ethers.provider.getBalance(account);

describe("the web wallet, reloaded or opened again in the middle of a transaction", () => {
  const app = useApp();
  afterEach(() => ethers.provider.send("evm_setAutomine", [true]));

  async function openAsAlice(world) {
    const tab = await app.open(world, { account: world.alice });
    const file = await quickWalletFile(user.PASSWORD, [world.alice.address]);
    await tab.page.goto(`${world.url}#/import`);
    await user.upload(tab.page, "Wallet file", readFileSync(file));
    await user.fill(tab.page, { "The file's password": user.PASSWORD });
    await press(tab.page, "Import");
    await sees(tab.page, "Your balance");
    return tab;
  }

  async function reload(page) {
    await page.reload();
    await user.unlock(page);
    await sees(page, "Your balance");
  }

  async function secondTab({ context }, { url }) {
    const page = await context.newPage();
    await page.goto(url);
    await user.unlock(page);
    await sees(page, "Your balance");
    return page;
  }

  it("deposits once, though the browser wallet is answered only after the reload", async () => {
    const world = await app.start();
    const tab = await openAsAlice(world);
    const { page, wallet } = tab;
    const { asked, answer } = wallet.holdTransaction();
    await press(page, "Deposit");
    await user.connect(page);
    await user.fill(page, { Amount: "1" });
    await press(page, "Review");
    await user.confirm(page, "deposit");
    await asked;

    await reload(page);
    await sees(page, "Your browser wallet has not answered");
    await user.reviewDeposit(page, "1");
    await sees(page, "so no other was sent");

    const second = await secondTab(tab, world);
    await onScreen(page, "Unlock your wallet");
    answer();
    await eventually(async () => (await balanceOf(world.pool)) === ONE);
    await user.reviewDeposit(second, "1");
    await onScreen(second, "This deposit was already made");
    await press(second, "Show the receipt");
    await onScreen(second, "Deposit complete");

    await reload(second);
    await sees(second, /Your deposit of 1(\.0)? ETH went through/);
    expect(wallet.requests.filter(({ method }) => method === "eth_sendTransaction")).to.have.length(1);
    expect(await balanceOf(world.pool)).to.equal(ONE);
    expect(tab.problems).to.deep.equal([]);
  });

  it("pays once, though a second note could pay again", async () => {
    const world = await app.start();
    const recipient = addressOf("recipient");
    const funder = await walletFor(world, "alice", { signer: world.alice });
    for (const amount of [ONE, ONE]) await funder.deposit(amount);
    await world.passWait();
    const tab = await openAsAlice(world);
    const { page } = tab;
    const pay = async (inTab) => {
      await user.reviewPayment(inTab, "0.6", recipient);
      await user.confirm(inTab, "payment");
      await inTab.locator("[aria-current=step]", { hasText: "Wait for the chain" }).waitFor();
    };

    await ethers.provider.send("evm_setAutomine", [false]);
    await pay(page);
    const second = await secondTab(tab, world);
    await onScreen(page, "Unlock your wallet");
    await sees(second, "The relayer can send it until");
    await pay(second);

    await second.reload();
    await ethers.provider.send("evm_mine", []);
    expect(await balanceOf(recipient)).to.equal(parseEther("0.6"));
    await reload(second);
    await user.reviewPayment(second, "0.6", recipient);
    await onScreen(second, "This payment was already made");
    await press(second, "Show the receipt");
    await onScreen(second, "Payment complete");

    await ethers.provider.send("evm_mine", []);
    const [{ args }, ...others] = await world.pool.queryFilter(world.pool.filters.Withdrawn());
    expect([others.length, await world.relayer.sent(), await balanceOf(recipient)]).to.deep.equal([
      0,
      1,
      parseEther("0.6"),
    ]);
    await funder.sync();
    expect(funder.balance().total).to.equal(parseEther("1.4") - args.fee);
    expect(tab.problems).to.deep.equal([]);
  });
});
