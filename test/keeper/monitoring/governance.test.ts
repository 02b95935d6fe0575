import { loadFixture, time } from "@nomicfoundation/hardhat-toolbox/network-helpers";
import { expect } from "chai";
import pino from "pino";
import { Metrics } from "../../../keeper/monitoring/metrics";
import { Monitor } from "../../../keeper/monitoring/monitor";
import { HttpRpc } from "../../../sdk/chain/rpc";
import { getMeta, setMeta } from "../../../service/database/meta";
import { openDatabase } from "../../../service/database/open";
import { useConsoles } from "../../support/console";
import { startDaemon, stopDaemons } from "../../support/daemon";
import { openKeeper } from "../../support/keeper";
import { PRUNED_LOGS } from "../../support/node-replies";
import { on, refusal, useProxies } from "../../support/proxy";
import { callTo, DELAY, schedule, timelockedStack } from "../../support/timelock";

describe("A scheduled change, to a keeper and its console,", () => {
  const [serve, startProxy] = [useConsoles(), useProxies()];
  let [stack, db, logged, upgrade] = [];

  beforeEach(async () => {
    [stack, db, logged] = [await loadFixture(timelockedStack), await openDatabase(":memory:"), []];
    upgrade = callTo(stack.pool, "upgradeToAndCall", stack.registry.target, "0x");
  });
  afterEach(() => stopDaemons().finally(() => db.destroy()));

  /** One round of a new process. */
  async function restart(options = {}) {
    const monitor = new Monitor(pino({}, { write: (line) => logged.push(JSON.parse(line)) }));
    monitor.lead(db);
    await monitor.roundSucceeded(db, await (await openKeeper(stack, { db, ...options })).keeper.once(), 1);
    return { alerts: monitor.alerts.map(({ name }) => name), metrics: await new Metrics(monitor).render() };
  }
  const announced = () => logged.filter(({ alert }) => alert === "scheduled_change").map(({ detail }) => detail);
  async function pageAt(path) {
    const client = await serve({ ...stack, db, reviewer: stack.alice });
    return (await client.get(path)).text.replace(/<[^>]*>/g, " ").replace(/\s+/g, " ");
  }

  it("is logged once across restarts, and is an alert, a metric and a notice until it ends", async () => {
    const { id, readyAt, cancel } = await schedule(stack.timelock, upgrade);
    const sentence = `Replace the code of the pool ${stack.pool.target} with the code at ${stack.registry.target}.`;
    await restart();
    expect(await pageAt("/admin"))
      .to.include(sentence)
      .and.not.include("At any moment");
    await time.increase(DELAY);
    const { metrics } = await restart();
    expect(announced()).to.have.length(1);
    expect(announced()[0]).to.include(sentence);
    expect(metrics.split("\n")).to.include.members([
      'listdao_alert{name="scheduled_change"} 1',
      "listdao_schedule_known 1",
      `listdao_scheduled_change_ready_timestamp_seconds{timelock="${stack.timelock.target}",operation="${id}"} ${readyAt}`,
    ]);
    expect(await pageAt("/epochs")).to.include("1 scheduled change to the contracts. It can take effect at any moment");

    await cancel();
    expect((await restart()).alerts).to.eql([]);
    expect(await pageAt("/admin")).to.include("No upgrade or change of role is scheduled");
    await schedule(stack.timelock, upgrade);
    await restart();
    expect(announced()).to.have.length(2);
  });

  it("is found by a running daemon", async () => {
    const daemon = startDaemon(stack);
    await daemon.calm();
    const { id, cancel } = await schedule(stack.timelock, upgrade);
    expect((await daemon.alert("scheduled_change")).subject).to.include(id);
    await cancel();
    await daemon.calm();
    expect(daemon.logs.filter(({ alert }) => alert).map(({ msg }) => msg)).to.eql(["Alert", "Alert ended"]);
  });

  it("stands while the timelock cannot be read, which is said, and is an alert if it lasts", async () => {
    await schedule(stack.timelock, upgrade);
    await restart();
    const node = await startProxy(on("eth_getLogs", ({ params }) => params[0].topics && refusal(PRUNED_LOGS)));
    const rpc = new HttpRpc(node.url, { backOffMs: 1 });
    const { alerts, metrics } = await restart({ rpc });
    expect([alerts, metrics.includes("listdao_schedule_known 0")]).to.eql([["scheduled_change"], true]);
    expect(await pageAt("/admin"))
      .to.match(/It is not known whether.*Replace the code/)
      .and.not.include("127.0.0.1");

    const age = async (field) => {
      const stored = await getMeta(db, "governance");
      await setMeta(db, "governance", { ...stored, [field]: stored[field] - 660 });
    };
    await age("unknownSince");
    expect((await restart({ rpc })).alerts).to.eql(["scheduled_change", "unknown_schedule"]);
    expect([(await restart()).alerts, announced().length]).to.eql([["scheduled_change"], 1]);
    await age("at");
    expect(await pageAt("/admin")).to.match(/It is not known whether.* last looked 11 minutes ago/);
  });
});
