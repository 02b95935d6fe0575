import { join } from "node:path";
import { expect } from "chai";
import { parse } from "csv-parse/sync";
import { ethers } from "hardhat";
import { createWalletFile, openWalletFile } from "../../../cli/wallet/file";
import { scratchDir } from "../../support/cli";
import { addressOf } from "../../support/contract-deployment";
import { standInEns } from "../../support/ens";
import { startProxy } from "../../support/proxy";
import { deployStack, privateKeyOf } from "../../support/stack";
import { listAll, ONE, phraseOf, WAITING_PERIOD } from "../../support/wallet";
import { runWallet } from "../../support/wallet-cli";

const WALLET_PASSWORD = "a long enough password";

// Each step builds on the one before.
describe("listdao wallet, as people type to it", function () {
  this.bail(true);
  const [phrase, shop] = [phraseOf("typist"), addressOf("shop.eth")];
  let stack;
  let node;
  let settings;
  const run = (line, more = {}) => runWallet(Array.isArray(line) ? line : line.split(" "), { ...settings, ...more });

  before(async () => {
    stack = await deployStack({ pools: [{ waitingPeriod: WAITING_PERIOD }] });
    node = await startProxy(standInEns({ "shop.eth": { address: shop } }));
    const [WALLET_FILE, PRIVATE_KEY] = [join(scratchDir(), "wallet.json"), privateKeyOf(7)];
    settings = { RPC_URL: node.url, DEPLOYMENT: stack.deploymentFile, WALLET_FILE, WALLET_PASSWORD, PRIVATE_KEY };
    await createWalletFile(WALLET_FILE, { secret: { phrase }, depositors: [] }, WALLET_PASSWORD, 1024);
  });
  after(() => node.close());

  it("restores a numbered phrase", async () => {
    const WALLET_PHRASE = phrase
      .split(" ")
      .map((word, i) => `${i + 1}. ${word}`)
      .join("\r\n");
    const WALLET_FILE = join(scratchDir(), "wallet.json");
    expect((await run("restore", { WALLET_FILE, WALLET_PHRASE })).error).to.equal(undefined);
    const file = await openWalletFile(WALLET_FILE, async () => WALLET_PASSWORD);
    file.close();
    expect(file.secret).to.eql({ phrase });
  });

  it("deposits 1 ETH, in quotes or not, and no other asset, and shows the status", async () => {
    expect((await run("deposit 1 USDC --yes")).error).to.include("must be in ETH");
    expect((await run("deposit 1 000 --yes")).error).to.include("groups its digits");
    await run("deposit 1 ETH --yes");
    await run(["deposit", "0.5 eth", "--yes"]);
    expect((await run("status")).stdout).to.match(/^1.5 ETH in the pool/);
  });

  it("pays a name only with consent, and shows its address first", async () => {
    await listAll(stack);
    node.requests.length = 0;
    expect((await run("pay 0.25 ETH --to shop.eth --yes")).error).to.include("add --resolve-name");
    expect(node.requests).to.eql([]);
    const unasked = await run("withdraw 0.25 ETH --to shop.eth --resolve-name");
    expect(unasked.stderr).to.include(`shop.eth is ${shop}`);
    expect(unasked.error).to.include("add --yes");
    await run("pay 0.25 ETH --to Shop.eth --resolve-name --yes");
    expect(await ethers.provider.getBalance(shop)).to.equal(ONE / 4n);
  });

  it("lists a range of the history with its gas, and names no transaction to the node", async () => {
    node.requests.length = 0;
    const { entries, gasCosts } = JSON.parse((await run("history --json --from 2000-01-01")).stdout);
    const { stdout } = await run("history");
    const rows = parse((await run("history --csv")).stdout, { bom: true, columns: true });
    expect([entries.length, gasCosts.length]).to.eql([3, 3]);
    for (const [i, { transactionHash }] of entries.entries()) {
      const gas = ethers.formatEther((await ethers.provider.getTransactionReceipt(transactionHash)).fee);
      expect(stdout).to.include(`${transactionHash}  ${gas} ETH`);
      expect(rows[i].gas_eth).to.equal(gas);
      expect(JSON.stringify(node.requests)).not.to.include(transactionHash);
    }
    expect((await run("history --to 2000-01-01")).stdout).to.equal("Nothing in that range.\n");
    expect((await run("history --from 1/2/2025", { WALLET_PASSWORD: undefined })).error).to.include("a real day");
  });

  it("changes the password, and keeps the gas", async () => {
    const [{ stdout }, next] = [await run("history --csv"), "another long password"];
    await run("change-password", { WALLET_NEW_PASSWORD: next });
    expect((await run("status")).error).to.include("The password does not open");
    expect((await run("history --csv", { WALLET_PASSWORD: next })).stdout).to.equal(stdout);
  });
});
