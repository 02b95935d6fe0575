import { time } from "@nomicfoundation/hardhat-toolbox/network-helpers";
import { expect } from "chai";
import { HttpRpc } from "../../../sdk/chain/rpc";
import { backUpDatabase } from "../../../service/database/backup";
import { openDatabase } from "../../../service/database/open";
import { weekOldDeposits } from "../../support/daemon";
import { newSqliteFile } from "../../support/databases";
import { editableList, HOUR, listedIds, openKeeper } from "../../support/keeper";

describe("After an old backup is restored, the keeper", () => {
  const opened = [];
  afterEach(() => Promise.all(opened.splice(0).map((db) => db.destroy())));

  /** The first keeper has removed Mallory's deposit since the backup. */
  async function backUpThenVote() {
    const stack = await weekOldDeposits();
    const [file, backup, list] = [newSqliteFile(), newSqliteFile(), editableList()];
    const open = async (path, options = {}) => {
      const db = await openDatabase(path);
      opened.push(db);
      return openKeeper(stack, { db, sources: [list], ...options });
    };
    const { keeper: first } = await open(file);
    await first.once();
    await backUpDatabase(file, backup);
    list.addresses = [stack.mallory.address];
    await first.once();
    const steal = async () => (await stack.registry.submit(stack.pool, [0], [0b011], [0b100], 0)).wait();
    return { stack, list, first, steal, restore: (options?) => open(backup, options) };
  }

  const foreign = ({ alerts }) => alerts.find(({ name }) => name === "foreign_vote")?.message;

  it("knows the votes that it sent since, and keeps their flags", async () => {
    const { stack, list, restore } = await backUpThenVote();
    list.addresses = [];
    expect((await (await restore()).keeper.once()).alerts).to.eql([]);

    const { keeper, statuses } = await restore();
    expect((await keeper.once()).alerts).to.eql([]);
    expect([(await statuses())[2], await listedIds(stack)]).to.eql(["review:unexplained_flag", [0, 1]]);
  });

  it("tells a thief's votes from them, before the restore and after it, though they say the same", async () => {
    const { steal, restore } = await backUpThenVote();
    const before = await steal();
    const { keeper } = await restore();
    const opening = `vote in ${before.hash} (block ${before.blockNumber})`;
    expect(foreign(await keeper.once())).to.include(`${opening}: its key may be stolen`);
    const after = await steal();
    expect(foreign(await keeper.once())).to.include(`${opening}, nor 1 more up to block ${after.blockNumber}`);
  });

  it("warns of a copy of its database that goes on voting, also after a restart", async () => {
    const { stack, list, first, restore } = await backUpThenVote();
    const { keeper } = await restore();
    await keeper.once();
    await time.increase(2 * HOUR);
    list.addresses.push(stack.bob.address);
    await first.once();
    expect(foreign(await keeper.once())).to.match(/\): its key may be stolen/);
    expect(foreign(await (await restore()).keeper.once())).to.match(/\): its key may be stolen/);
  });

  it("warns for as long as the node does not give a vote's transaction", async () => {
    const { stack, restore } = await backUpThenVote();
    const node = new HttpRpc(stack.rpcUrl);
    let isPruned = true;
    const request = async (method, params) =>
      isPruned && method === "eth_getTransactionByHash" ? null : node.request(method, params);
    const { keeper } = await restore({ rpc: { request } });
    expect(foreign(await keeper.once())).to.include("may be stolen");
    isPruned = false;
    expect(foreign(await keeper.once())).to.equal(undefined);
  });
});
