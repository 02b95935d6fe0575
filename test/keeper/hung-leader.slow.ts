import { expect } from "chai";
import { ethers } from "hardhat";
import { createMonitorServer } from "../../keeper/monitoring/server";
import { Watchdog } from "../../keeper/watchdog";
import { HttpRpc } from "../../sdk/chain/rpc";
import { sleep } from "../../sdk/common/sleep";
import { lockDatabase } from "../../service/database/open";
import { listen } from "../../service/serving/listen";
import { eventually, startCli } from "../support/cli";
import { startDaemon, stopDaemons, weekOldDeposits } from "../support/daemon";
import { newSqliteFile } from "../support/databases";
import { editableList, listedIds, openKeeper, settingsOf } from "../support/keeper";
import { newPostgresDatabase, queryPostgres } from "../support/postgres";

/** The stack's node. While `hangsAt` names a method, a request for it waits until `wake`. */
function hangingNode({ rpcUrl }) {
  const rpc = new HttpRpc(rpcUrl);
  const waiting = [];
  const node = {
    hangsAt: undefined,
    methods: [],
    waiting,
    wake() {
      node.hangsAt = undefined;
      for (const resume of waiting.splice(0)) resume();
    },
    async request(method, params) {
      node.methods.push(method);
      if (method === node.hangsAt) await new Promise((resume) => waiting.push(resume));
      return rpc.request(method, params);
    },
  };
  return node;
}

describe("A leader that hangs", () => {
  afterEach(stopDaemons);

  it("in a round gives way to the standby, and sends nothing when it wakes", async () => {
    const stack = await weekOldDeposits();
    const [list, rpc] = [editableList(), hangingNode(stack)];
    const options = { databaseUrl: await newPostgresDatabase(), sources: [list] };
    const leader = startDaemon(stack, { ...options, rpc, leaderTimeoutMs: 2_000 });
    await leader.nextRound();
    const standby = startDaemon(stack, options);
    rpc.hangsAt = "eth_maxPriorityFeePerGas";
    list.addresses = [stack.mallory.address];
    await standby.nextRound();
    expect(await listedIds(stack)).to.eql([0, 1]);

    rpc.methods.length = 0;
    rpc.wake();
    await leader.until(() => leader.monitor.role === "standby" && leader.monitor.alerts.length === 0);
    await standby.nextRound();
    expect(rpc.methods).not.to.include("eth_sendRawTransaction");
    expect(leader.monitor.hang).to.equal(undefined);
  });

  it("as a stopped process is deposed, and stands by when it goes on", async () => {
    const stack = await weekOldDeposits();
    const databaseUrl = await newPostgresDatabase();
    const lists = { SOURCE_MODULES: require.resolve("../support/empty-list.js") };
    const timing = { ROUND_INTERVAL: "0.2", LEADER_TIMEOUT: "3" };
    const leader = startCli(["keeper"], { ...settingsOf(stack), ...lists, ...timing, DATABASE_URL: databaseUrl });
    try {
      await leader.logged("The keeper is running");
      await eventually(async () => (await listedIds(stack)).length === 3);
      leader.child.kill("SIGSTOP");
      const standby = startDaemon(stack, { databaseUrl, sources: [editableList("list", stack.mallory.address)] });
      await standby.nextRound();
      expect(await listedIds(stack)).to.eql([0, 1]);

      const block = await ethers.provider.getBlockNumber();
      leader.child.kill("SIGCONT");
      await leader.logged("Standing by until the database's lock is free");
      expect([standby.monitor.role, await ethers.provider.getBlockNumber()]).to.eql(["leader", block]);
    } finally {
      leader.child.kill("SIGKILL");
    }
  });

  it("does not broadcast a stored transaction again once it is deposed", async () => {
    const stack = await weekOldDeposits();
    const url = await newPostgresDatabase();
    const { db, close } = await lockDatabase(url);
    const rpc = hangingNode(stack);
    let broadcasts = 0;
    const privateRpc = { request: async () => void broadcasts++ };
    const { keeper } = await openKeeper(stack, { db, rpc, privateRpc });
    await keeper.round();
    const before = broadcasts;

    await ethers.provider.send("evm_increaseTime", [60]);
    await ethers.provider.send("evm_mine", []);
    const others = "datname = current_database() and pid <> pg_backend_pid()";
    privateRpc.failOver = () => {
      rpc.hangsAt = "eth_getBalance";
    };
    // After a restart, the first thing done with a pending transaction is to broadcast it again.
    const round = (await openKeeper(stack, { db, rpc, privateRpc })).keeper.round();
    await eventually(() => rpc.waiting.length > 0);
    await queryPostgres(url, `select pg_terminate_backend(pid, 60000) from pg_stat_activity where ${others}`);
    privateRpc.failOver = undefined;
    rpc.wake();
    await expect(round).to.be.rejected;
    await close();
    expect([before > 0, broadcasts]).to.eql([true, before]);
  });

  it("alone is unhealthy until a round ends again", async () => {
    const stack = await weekOldDeposits();
    const rpc = hangingNode(stack);
    const daemon = startDaemon(stack, { rpc, databaseUrl: newSqliteFile(), leaderTimeoutMs: 1_000 });
    const server = await listen(createMonitorServer(daemon.monitor, 20), "127.0.0.1", 0);
    const probes = () =>
      Promise.all(["healthz", "readyz"].map(async (p) => (await fetch(`${server.url}/${p}`)).status));
    try {
      await daemon.nextRound();
      rpc.hangsAt = "eth_getBalance";
      expect((await daemon.alert("failing_round")).message).to.include("made no progress");
      expect(await probes()).to.eql([503, 503]);
      rpc.hangsAt = undefined;
      await daemon.nextRound();
      expect(await probes()).to.eql([200, 200]);
    } finally {
      await server.close();
    }
  });

  it("is not one that rests between rounds, nor another command that holds the lock", async () => {
    const stack = await weekOldDeposits();
    const databaseUrl = await newPostgresDatabase();
    const { db, lost, close } = await lockDatabase(databaseUrl);
    await (await openKeeper(stack, { db })).keeper.once();
    const leader = startDaemon(stack, { databaseUrl, leaderTimeoutMs: 50 });
    await leader.until(() => leader.monitor.role === "standby");
    await sleep(200);
    await leader.stop();
    expect(lost.aborted).to.equal(false);
    await close();

    const resting = startDaemon(stack, { databaseUrl, leaderTimeoutMs: 3_000, roundIntervalMs: 60_000 });
    await resting.until(() => resting.monitor.lastRound);
    const standby = startDaemon(stack, { databaseUrl });
    await sleep(4_500);
    expect([resting.monitor.role, standby.monitor.role]).to.eql(["leader", "standby"]);
  });

  it("is not one whose long catch-up moves", async () => {
    const stack = await weekOldDeposits();
    let steps = 0;
    const { keeper } = await openKeeper(stack, { onProgress: () => steps++ });
    await keeper.dryRun();
    // A span of blocks, and a batch of verdicts.
    expect(steps).to.be.at.least(2);

    const stop = new AbortController();
    const watchdog = new Watchdog(100);
    const watching = watchdog.watch(() => undefined, stop.signal);
    for (let step = 0; step < 30; step++) await sleep(10).then(watchdog.noteProgress);
    expect(watchdog.hung.aborted).to.equal(false);
    await watching;
    expect(watchdog.hung.aborted).to.equal(true);
  });
});
