import { readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setBalance } from "@nomicfoundation/hardhat-toolbox/network-helpers";
import { expect } from "chai";
import { eventually, runCli, scratchDir, startCli } from "../../support/cli";
import { weekOldDeposits } from "../../support/daemon";
import { contentsOf, newSqliteFile } from "../../support/databases";
import { listedIds, settingsOf } from "../../support/keeper";
import { newPostgresDatabase } from "../../support/postgres";
import { on, SILENCE, startProxy } from "../../support/proxy";

function keeperSettings(stack) {
  const BLOCKLISTS = join(scratchDir(), "blocklist.txt");
  writeFileSync(BLOCKLISTS, `${stack.mallory.address}\n`);
  return { ...settingsOf(stack), BLOCKLISTS, DATABASE_URL: newSqliteFile(), LOW_BALANCE: "1000000" };
}

describe("Operating a keeper", () => {
  it("is watched, shown and backed up while it runs, then stopped, and restored into PostgreSQL", async () => {
    const stack = await weekOldDeposits();
    const settings = keeperSettings(stack);
    const { DATABASE_URL } = settings;
    const backup = newSqliteFile();
    const keeper = startCli(["keeper", "--metrics-port", "0"], { ...settings, ROUND_INTERVAL: "600" });
    try {
      const { url } = await keeper.logged("Metrics are being served");
      await eventually(async () => (await fetch(`${url}/readyz`)).ok);
      expect(await (await fetch(`${url}/metrics`)).text()).to.include('listdao_alert{name="low_balance"} 1');

      const [text, json, second, backedUp] = await Promise.all([
        runCli(["status"], { DATABASE_URL }),
        runCli(["status", "--json"], { DATABASE_URL }),
        runCli(["keeper"], settings),
        runCli(["db", "backup", backup], { DATABASE_URL }),
      ]);
      expect(text.stdout)
        .to.include("2 included, 0 waiting, 0 review, 1 flagged")
        .and.to.match(/^Alert +low_balance: /m);
      const { version, keeper: address, pools } = JSON.parse(json.stdout);
      expect([version, address]).to.eql([1, stack.accounts[0].address]);
      expect(BigInt(pools[0].list.root)).to.equal(await stack.registry.currentRoot(stack.pool));
      expect(second).to.include({
        code: 1,
        stderr: `error: Another keeper is using the database ${DATABASE_URL}: stop it first\n`,
      });
      expect(backedUp).to.include({ code: 0, stderr: "" });
    } finally {
      expect(await keeper.stop()).to.include({ code: 0, stderr: "" });
    }
    expect(keeper.logs().at(-1)).to.include({ level: "info", msg: "The keeper stopped" });

    const TARGET_DATABASE_URL = await newPostgresDatabase();
    const moved = await runCli(["db", "move"], { DATABASE_URL: backup, TARGET_DATABASE_URL });
    expect(moved).to.include({ code: 0, stderr: "" });
    expect(await contentsOf(TARGET_DATABASE_URL)).to.eql(await contentsOf(DATABASE_URL));
  });

  for (const [when, stalled] of [
    ["while it starts", "eth_getCode"],
    ["in the middle of a broadcast", "eth_sendRawTransaction"],
  ]) {
    it(`stops cleanly on SIGTERM ${when}`, async () => {
      const stack = await weekOldDeposits();
      const proxy = await startProxy(on(stalled, SILENCE));
      const settings = { ...keeperSettings(stack), RPC_URL: proxy.url, RPC_TIMEOUT: "3600" };
      const keeper = startCli(["keeper"], settings);
      try {
        await eventually(() => proxy.asked(stalled).length);
      } finally {
        expect(await keeper.stop().finally(proxy.close)).to.include({ code: 0, stderr: "" });
      }
      expect(keeper.logs().filter(({ level }) => level !== "info")).to.eql([]);
      expect((await contentsOf(settings.DATABASE_URL)).transactions).to.have.length(stalled === "eth_getCode" ? 0 : 1);
      expect(await listedIds(stack)).to.eql([]);
    });
  }

  it("shows no status of a database that is not there, and makes none", async () => {
    const dir = scratchDir();
    expect(await runCli(["status"], {}, dir)).to.eql({
      code: 1,
      stdout: "",
      stderr: "error: The database listdao.sqlite does not exist: check DATABASE_URL\n",
    });
    expect(readdirSync(dir)).to.eql([]);
  });

  it("verifies with only a node and a deployment file, and exits 1 at a mismatch", async () => {
    const stack = await weekOldDeposits();
    const dir = scratchDir();
    const verify = () => runCli(["verify"], { RPC_URL: stack.rpcUrl, DEPLOYMENT: stack.deploymentFile }, dir);
    const honest = await verify();
    expect(honest.code).to.equal(0);
    expect(honest.stdout).to.match(/deposits 3.*No mismatch up to block \d+\.\n$/s);
    expect(readdirSync(dir)).to.eql([]);

    await setBalance(stack.pool.target, 0);
    const { code, stderr } = await verify();
    expect(code).to.equal(1);
    expect(stderr).to.match(/^error: Mismatch at pool .* it is insolvent: it holds 0 and owes 3000000000000000000\n$/);
  });
});
