import { expect } from "chai";
import { ethers } from "hardhat";
import pg from "pg";
import { HttpRpc } from "../../sdk/chain/rpc";
import { RpcError } from "../../sdk/chain/rpc-error";
import { getMeta, setMeta } from "../../service/database/meta";
import { lockDatabase } from "../../service/database/open";
import { eventually } from "../support/cli";
import { startDaemon, stopDaemons, weekOldDeposits } from "../support/daemon";
import { newSqliteFile, withDatabase } from "../support/databases";
import { editableList, listedIds, openKeeper } from "../support/keeper";
import { newPostgresDatabase, queryPostgres, restartPostgres } from "../support/postgres";

const locksOf = (url) =>
  queryPostgres(
    url,
    `select pid, granted, locktype, (classid::bigint << 32) + objid::bigint as key from pg_locks
     where database = (select oid from pg_database where datname = current_database())`,
  );

const keeperLock = async (url) => (await locksOf(url)).find((lock) => lock.locktype === "advisory" && lock.granted);

const depose = async (url) => queryPostgres(url, `select pg_terminate_backend(${(await keeperLock(url)).pid}, 60000)`);

const someoneWaits = (url) => eventually(async () => (await locksOf(url)).some(({ granted }) => !granted));

/** The stack's node, with a hook before each request. */
function hookedRpc({ rpcUrl }, before) {
  const rpc = new HttpRpc(rpcUrl);
  async function request(method, params) {
    await before(method);
    return rpc.request(method, params);
  }
  return { request };
}

describe("runDaemon", () => {
  afterEach(stopDaemons);

  it("lets one copy lead, and the standby take over when it stops", async () => {
    const stack = await weekOldDeposits();
    const list = editableList();
    const options = { databaseUrl: await newPostgresDatabase(), sources: [list] };
    const leader = startDaemon(stack, options);
    await leader.nextRound();
    const standby = startDaemon(stack, options);
    await standby.until(() => standby.monitor.role === "standby");
    await leader.nextRound();
    expect(await listedIds(stack)).to.eql([0, 1, 2]);
    expect(standby.monitor.rounds).to.eql({ succeeded: 0, failed: 0 });

    await leader.stop();
    await leader.ended;
    list.addresses = [stack.mallory.address];
    await standby.nextRound();
    expect(await listedIds(stack)).to.eql([0, 1]);
    expect(standby.monitor).to.deep.include({ role: "leader", alerts: [] });
  });

  it("neither stores nor sends once deposed, even between planning a transaction and signing it", async () => {
    const stack = await weekOldDeposits();
    const url = await newPostgresDatabase();
    const { db, lost, close } = await lockDatabase(url);
    const methods = [];
    const rpc = hookedRpc(
      stack,
      (method) => methods.push(method) && method === "eth_maxPriorityFeePerGas" && depose(url),
    );
    const { keeper } = await openKeeper(stack, { db, rpc });
    const block = await ethers.provider.getBlockNumber();
    await expect(keeper.round()).to.be.rejectedWith(/connection/i);
    await eventually(() => lost.aborted);
    await expect(setMeta(db, "halted", "by the deposed")).to.be.rejectedWith("not queryable");
    await close();

    expect(methods).to.include("eth_maxPriorityFeePerGas").and.not.to.include("eth_sendRawTransaction");
    expect(await ethers.provider.getBlockNumber()).to.equal(block);
    expect(await queryPostgres(url, "select * from transactions")).to.eql([]);
  });

  it("stands by when another copy takes the lock that it lost", async () => {
    const stack = await weekOldDeposits();
    const databaseUrl = await newPostgresDatabase();
    const daemon = startDaemon(stack, { databaseUrl });
    await daemon.nextRound();
    const rival = new pg.Client(databaseUrl);
    await rival.connect();
    const queued = rival.query(`select pg_advisory_lock(${(await keeperLock(databaseUrl)).key})`);
    await someoneWaits(databaseUrl);
    await depose(databaseUrl);
    await queued;
    await daemon.until(() => daemon.monitor.role === "standby" && daemon.monitor.alerts.length === 0);
    expect(daemon.monitor).to.include({ db: undefined, lastRound: undefined });

    await rival.end();
    await daemon.nextRound();
  });

  it("refuses a second keeper on one SQLite file", async () => {
    const stack = await weekOldDeposits();
    const databaseUrl = newSqliteFile();
    const first = startDaemon(stack, { databaseUrl });
    await expect(startDaemon(stack, { databaseUrl }).ended).to.be.rejectedWith("Another keeper is using the database");
    await first.nextRound();
  });

  it("survives a restart of its database, and so does a reader", async () => {
    const stack = await weekOldDeposits();
    const [list, databaseUrl] = [editableList(), await newPostgresDatabase()];
    const daemon = startDaemon(stack, { databaseUrl, sources: [list] });
    await daemon.nextRound();
    await withDatabase(databaseUrl, async (reader) => {
      await restartPostgres(async () => {
        await daemon.until(() => daemon.monitor.alerts.some(({ message }) => message.includes("ECONNREFUSED")));
        list.addresses = [stack.bob.address];
      });
      await daemon.nextRound();
      expect((await getMeta(reader, "heartbeat")).alerts).to.eql([]);
    });
    expect(await listedIds(stack)).to.eql([0, 2]);
    expect(JSON.stringify(daemon.logs)).not.to.include("password-for-tests");
  });

  it("keeps running while its node is down, and logs that once", async () => {
    const stack = await weekOldDeposits();
    let isDown = false;
    const rpc = hookedRpc(stack, () => isDown && Promise.reject(new RpcError("unreachable", "The node is down")));
    const daemon = startDaemon(stack, { rpc });
    await daemon.nextRound();
    isDown = true;
    await daemon.until(() => daemon.monitor.rounds.failed >= 3);
    isDown = false;
    await daemon.calm();

    const lines = daemon.logs.filter(({ alert }) => alert === "failing_round");
    expect(lines.map(({ level, msg, detail }) => [level, msg, detail])).to.eql([
      ["error", "Alert", "The node is down"],
      ["info", "Alert ended", undefined],
    ]);
  });

  it("stops while a query hangs", async () => {
    const stack = await weekOldDeposits();
    const databaseUrl = await newPostgresDatabase();
    const daemon = startDaemon(stack, { databaseUrl });
    await daemon.nextRound();
    const blocker = new pg.Client(databaseUrl);
    await blocker.connect();
    await blocker.query("begin; lock table meta");
    await someoneWaits(databaseUrl);
    await daemon.stop().finally(() => blocker.end());
    await daemon.ended;
    expect(daemon.logs.at(-1).msg).to.equal("The keeper stopped");
  });
});
