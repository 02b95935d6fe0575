import { loadFixture } from "@nomicfoundation/hardhat-toolbox/network-helpers";
import { expect } from "chai";
import { bindDatabase } from "../../../keeper/indexing/bind";
import { Indexer } from "../../../keeper/indexing/indexer";
import { REVIEWER_ROLE } from "../../../sdk/chain/roles";
import { ListDaoError } from "../../../sdk/common/errors";
import { openDatabase } from "../../../service/database/open";
import { setDepositCount, setNoteCount } from "../../support/contract-storage";
import { depositFrom, silentLog, WEEK } from "../../support/keeper";
import { rpcAt, twoPools } from "../../support/keeper-fixtures";
import { headNumber, useProxies } from "../../support/proxy";
import { passTime } from "../../support/stack";
import { faultsOf, withWrong } from "../../support/wrong-logs";

const aged = async () => {
  const stack = await twoPools();
  await passTime(WEEK);
  return stack;
};

/** For each kind of event: a call that makes one, and the fields that the contracts' state bears out. */
const CASES = {
  Deposited: [
    ({ pool }) => pool.deposit(7, 10n ** 18n, { value: 10n ** 18n }),
    ["depositor", "timestamp", "depositId", "precommitment", "value", "commitment", "huge value", "cut data"],
  ],
  Checkpointed: [({ pool }) => pool.checkpoint(), ["noteRoot", "huge noteCount"]],
  VotesSubmitted: [
    ({ registry, pool }) => registry.submit(pool, [0], [0b010], [0b100], 0),
    ["pool", "keeper", "wordIndexes", "included", "flagged", "huge wordIndexes"],
  ],
  EpochPublished: [
    ({ registry, pool }) => registry.submit(pool, [0], [0b011], [0], 0),
    ["pool", "epoch", "root", "wordIndexes", "words"],
  ],
  DepositsBarred: [({ registry, pool }) => registry.exclude(pool, [1]), ["pool", "depositIds"]],
  WaitingPeriodSet: [({ registry, pool }) => registry.setWaitingPeriod(pool, 60), ["pool", "waitingPeriod"]],
  MinimumQuorumSet: [({ registry }) => registry.setMinimumQuorum(2), ["minimumQuorum"]],
  RoleSet: [({ registry, bob }) => registry.grantRole(REVIEWER_ROLE, bob), ["role", "account", "granted"]],
  PauseSet: [({ pool }) => pool.pause(), ["paused"]],
  DepositLimitsSet: [({ pool }) => pool.setDepositLimits(4, 8), ["minimum", "maximum"]],
};

const TABLES = ["deposits", "checkpoints", "epochs", "list_words", "votes", "flags", "bars", "roles", "settings"];
const rowsOf = (db) => Promise.all(TABLES.map((table) => db.selectFrom(table).selectAll().execute()));

describe("Indexer, given a wrong event", () => {
  const startProxy = useProxies();

  async function indexed({ deployment }, urls) {
    const options = { db: await openDatabase(":memory:"), rpc: rpcAt(urls), deployment };
    await bindDatabase(options.db, options.rpc, deployment);
    const indexer = await Indexer.open({ ...options, finalityDepth: 8, log: silentLog });
    await indexer.sync();
    return { db: options.db, indexer };
  }

  for (const [name, [act, faults]] of Object.entries(CASES)) {
    it(`keeps no wrong ${faults.join(", ")} of ${name}, and goes on once the node is sound`, async () => {
      const stack = await loadFixture(aged);
      const cases = [];
      for (const fault of faults) {
        const proxy = await startProxy();
        cases.push({ fault, proxy, ...(await indexed(stack, proxy.url)) });
      }
      const before = await rowsOf(cases[0].db);
      await act(stack);
      const [truth, head] = [await rowsOf((await indexed(stack, stack.rpcUrl)).db), await headNumber()];

      const tryFault = async ({ fault, proxy, db, indexer }) => {
        proxy.intercept = withWrong(name, faultsOf(name)[fault], (log) => Number(log.blockNumber) === head);
        await expect(indexer.sync(), fault).to.be.rejectedWith(ListDaoError, /another node|leaving out/);
        expect(await rowsOf(db), fault).to.deep.equal(before);
        proxy.intercept = undefined;
        await indexer.sync();
        expect(await rowsOf(db), fault).to.deep.equal(truth);
      };
      await Promise.all(cases.map(tryFault));
    });
  }

  it("refuses a deposit whose id skips one, within a span or at its start", async () => {
    const stack = await loadFixture(aged);
    const { db, indexer } = await indexed(stack, stack.rpcUrl);
    const before = await rowsOf(db);
    // The pool's own state bears this deposit out, so only its id shows the fault.
    const skipping = Number(await stack.pool.depositCount()) + 1;
    await setDepositCount(stack.pool, skipping);
    await setNoteCount(stack.pool, skipping);
    await depositFrom(stack.pool, stack.bob);
    const syncs = [indexer.sync(), indexed(stack, stack.rpcUrl)];
    await Promise.all(syncs.map((sync) => expect(sync).to.be.rejectedWith(ListDaoError, /is out of order/)));
    expect(await rowsOf(db)).to.deep.equal(before);
  });

  it("mends a first catch-up through the next URL", async () => {
    const stack = await loadFixture(aged);
    await CASES.VotesSubmitted[0](stack);
    const truth = await rowsOf((await indexed(stack, stack.rpcUrl)).db);
    for (const [name, fault] of [
      ["Deposited", "depositor"],
      ["VotesSubmitted", "flagged"],
    ]) {
      const proxy = await startProxy(withWrong(name, faultsOf(name)[fault]));
      expect(await rowsOf((await indexed(stack, [proxy.url, stack.rpcUrl])).db), fault).to.deep.equal(truth);
    }
  });
});
