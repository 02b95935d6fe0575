import { readdirSync } from "node:fs";
import { join } from "node:path";
import { loadFixture } from "@nomicfoundation/hardhat-toolbox/network-helpers";
import { expect } from "chai";
import { bindDatabase } from "../../../keeper/indexing/bind";
import { lockRelayerDatabase } from "../../../relayer/database";
import { RelayerClient } from "../../../sdk/relayer/client";
import { openDatabase } from "../../../service/database/open";
import { loadSettings } from "../../../service/settings/load";
import { runCli, scratchDir, startCli } from "../../support/cli";
import { rpcAt, twoPools } from "../../support/keeper-fixtures";
import { poolIdOf } from "../../support/pool-actions";
import { blocklistFile, RELAYER_KEY } from "../../support/relayer";
import { groupOf } from "../../support/settings";
import { privateKeyOf } from "../../support/stack";

describe("listdao relayer", () => {
  let stack;
  let settings;
  beforeEach(async () => {
    stack = await loadFixture(twoPools);
    settings = { RPC_URL: stack.rpcUrl, DEPLOYMENT: stack.deploymentFile, RELAYER_PORT: "0" };
  });

  it("serves signed quotes from a database of its own, and stops cleanly", async () => {
    const dir = scratchDir();
    const own = { RELAYER_PRIVATE_KEY: RELAYER_KEY.privateKey, BLOCKLISTS: blocklistFile().path };
    const cli = startCli(["relayer", "--relayer-fee-bps", "25"], { ...settings, ...own }, dir);
    try {
      const { url } = await cli.logged("The relayer is listening");
      const quote = await new RelayerClient(url).quote(await poolIdOf(stack.pool));
      expect(quote).to.include({ relayer: RELAYER_KEY.address, feeBps: 25 });
      const second = lockRelayerDatabase(join(dir, "listdao-relayer.sqlite"), rpcAt(stack.rpcUrl), stack.deployment);
      await expect(second).to.be.rejectedWith("in use by another relayer");
    } finally {
      await cli.stop();
    }
    const { code, stdout, stderr } = await cli.ended;
    expect([code, stderr]).to.eql([0, ""]);
    expect(stdout).to.include("The relayer has stopped").and.not.include(RELAYER_KEY.privateKey.slice(2));
    expect(readdirSync(dir)).to.have.members(["listdao-relayer.sqlite", "listdao-relayer.sqlite.lock"]);
  });

  it("refuses a keeper's key, and leaves no file", async () => {
    const dir = scratchDir();
    const { code, stderr } = await runCli(["relayer"], { ...settings, RELAYER_PRIVATE_KEY: privateKeyOf(0) }, dir);
    expect([code, readdirSync(dir)]).to.eql([1, []]);
    expect(stderr).to.match(/^error: The relayer needs a key of its own.*\n$/);
  });

  it("refuses a keeper's database, and that of another deployment", async () => {
    const [rpc, keepers, own] = [rpcAt(stack.rpcUrl), join(scratchDir(), "db"), join(scratchDir(), "db")];
    const db = await openDatabase(keepers);
    await bindDatabase(db, rpc, stack.deployment).finally(() => db.destroy());
    await expect(lockRelayerDatabase(keepers, rpc, stack.deployment)).to.be.rejectedWith("is a keeper's");
    await (await lockRelayerDatabase(own, rpc, stack.deployment)).close();
    const other = { ...stack.deployment, startBlock: stack.deployment.startBlock + 1 };
    await expect(lockRelayerDatabase(own, rpc, other)).to.be.rejectedWith("another deployment");
  });

  it("reads token feeds, with an hour and a little until one is stale unless told", async () => {
    const [token, address] = [RELAYER_KEY.address, stack.pool.target];
    const read = async (RELAYER_TOKEN_FEEDS) =>
      (await loadSettings(groupOf("RELAYER_TOKEN_FEEDS"), {}, { RELAYER_TOKEN_FEEDS }, join(scratchDir(), ".env")))
        .RELAYER_TOKEN_FEEDS;
    expect([...(await read(`${token.toLowerCase()} : ${address}`))]).to.eql([[token, { address, maxAge: 3_900 }]]);
    expect((await read(`${token}:${address}:90000`)).get(token).maxAge).to.equal(90_000);
    await expect(read(`${token}:${address}:0`)).to.be.rejectedWith("token:feed:seconds");
    await expect(read(`${token}:3000`)).to.be.rejectedWith("address");
    await expect(read(`${token}:${address},${token}:${token}`)).to.be.rejectedWith("two feeds");
  });

  it("reads token prices, and refuses doubtful ones", async () => {
    const token = RELAYER_KEY.address;
    const read = (value) =>
      loadSettings(groupOf("RELAYER_TOKEN_PRICES"), {}, { RELAYER_TOKEN_PRICES: value }, join(scratchDir(), ".env"));
    expect([...(await read(`${token.toLowerCase()} : 3000.5`)).RELAYER_TOKEN_PRICES]).to.eql([[token, "3000.5"]]);
    await expect(read(`${token}:3,000`)).to.be.rejectedWith("address:tokens for one ETH");
    await expect(read(`${token}:0.0`)).to.be.rejectedWith("above 0");
    await expect(read(`${token}:1,${token}:2`)).to.be.rejectedWith("two prices");
  });
});
