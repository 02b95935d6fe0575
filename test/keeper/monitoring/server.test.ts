import { time } from "@nomicfoundation/hardhat-toolbox/network-helpers";
import { expect } from "chai";
import { Monitor } from "../../../keeper/monitoring/monitor";
import { createMonitorServer } from "../../../keeper/monitoring/server";
import { openDatabase } from "../../../service/database/open";
import { listen } from "../../../service/serving/listen";
import { weekOldDeposits } from "../../support/daemon";
import { DAY, editableList, HOUR, openKeeper, silentLog } from "../../support/keeper";
import { scriptedLookup } from "../../support/sources";

describe("The monitoring server", () => {
  let monitor: Monitor;
  let server: Awaited<ReturnType<typeof listen>>;

  beforeEach(async () => {
    monitor = new Monitor(silentLog);
    server = await listen(createMonitorServer(monitor, 15_000), "127.0.0.1", 0);
  });
  afterEach(() => server.close());

  async function get(path, init?) {
    const response = await fetch(server.url + path, init);
    const { role, message } = await response.json();
    return `${response.status} ${role ?? message}`;
  }

  async function scrape() {
    const lines = (await (await fetch(`${server.url}/metrics`)).text()).split("\n");
    const samples = lines.flatMap((line) => [...line.matchAll(/^listdao_(.+) (\S+)$/g)]);
    return Object.fromEntries(samples.map(([, name, value]) => [name, Number(value)]));
  }

  it("reports deposits, alerts, the index and each source", async () => {
    const stack = await weekOldDeposits();
    const vendor = scriptedLookup({ name: 'the "vendor"' });
    const { keeper, db } = await openKeeper(stack, { sources: [editableList("list", stack.mallory.address), vendor] });
    await keeper.once();
    vendor.outage = true;
    await time.increase(DAY + HOUR);
    const report = await keeper.once();
    monitor.lead(db);
    await monitor.roundSucceeded(db, report, 0.5);

    const metrics = await scrape();
    const pool = `pool="${stack.pool.target}"`;
    expect(metrics).to.include({
      leader: 1,
      'rounds_total{result="succeeded"}': 1,
      round_duration_seconds: 0.5,
      indexed_block: report.head.number,
      final_block: report.finalBlock,
      pending_transactions: 0,
      [`deposits{${pool},status="included"}`]: 2,
      [`deposits{${pool},status="flagged"}`]: 1,
      [`deposits{${pool},status="review"}`]: 0,
      [`epoch{${pool}}`]: Number(await stack.registry.currentEpoch(stack.pool)),
      'alert{name="failing_source"}': 1,
      'alert{name="foreign_vote"}': 0,
      'source_failing{source="list"}': 0,
      'source_failing{source="the \\"vendor\\""}': 1,
      'source_rescreen_lag_seconds{source="list"}': 0,
    });
    const { due_at } = await db.selectFrom("screenings").select("due_at").orderBy("due_at").executeTakeFirst();
    expect(metrics['source_rescreen_lag_seconds{source="the \\"vendor\\""}'])
      .to.equal(report.head.timestamp - due_at)
      .and.be.at.least(HOUR);

    monitor.standBy();
    const standby = await scrape();
    expect(standby).to.include({ leader: 0, 'alert{name="failing_source"}': 0 });
    expect(Object.keys(standby).filter((name) => !/^(leader|alert|rounds_total)/.test(name))).to.eql([]);
  });

  it("gives the index's lag by the clock, and answers while the database is busy", async () => {
    const db = await openDatabase(":memory:");
    const timestamp = Math.floor(Date.now() / 1000) - DAY;
    await db
      .insertInto("progress")
      .values({ block: 7, hash: "", timestamp, event_counts: "{}", is_verified: 1 })
      .execute();
    monitor.lead(db);
    await db.transaction().execute(async () => {
      expect(await scrape())
        .to.include({ leader: 1 })
        .and.not.to.have.property("indexed_block");
    });
    expect((await scrape()).index_lag_seconds).to.be.within(DAY, DAY + HOUR);
  });

  it("is healthy throughout, and ready only while it does its job or could take over", async () => {
    const db = await openDatabase(":memory:");
    const report = { head: { number: 1 }, finalBlock: 0, balance: 0n, alerts: [{ name: "low_balance", message: "" }] };
    expect(await get("/readyz")).to.equal("503 The first round has not ended yet");
    monitor.standBy();
    expect(await get("/readyz")).to.equal("200 standby");
    monitor.standBy(new Error("No database"));
    expect(await get("/readyz")).to.equal("503 No database");
    monitor.lead(db);
    await monitor.roundSucceeded(db, report, 1);
    expect(await get("/readyz?probe")).to.equal("200 leader");
    monitor.lastRound.at -= 121;
    expect(await get("/readyz")).to.match(/^503 No round has ended for \d+ s$/);
    await monitor.roundFailed(db, new Error("No node"), []);
    expect([await get("/readyz"), await get("/healthz")]).to.eql(["503 No node", "200 leader"]);

    expect(await get("/")).to.match(/^404/);
    expect(await get("/healthz", { method: "POST" })).to.match(/^405/);
  });
});
