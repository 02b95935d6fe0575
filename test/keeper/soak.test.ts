import { takeSnapshot } from "@nomicfoundation/hardhat-toolbox/network-helpers";
import { expect } from "chai";
import { ethers, network } from "hardhat";
import { openDatabase } from "../../keeper/store/database";
import { FAULT_KINDS } from "../support/faults";
import { editableList, HOUR, listedIds, openKeeper } from "../support/keeper";
import { TOO_WIDE } from "../support/node-replies";
import { headNumber } from "../support/proxy";
import { SOAK_FINALITY, seededStory, soak } from "../support/soak";
import { deployStack } from "../support/stack";

// `npm run soak` asks for the full one.
const isFull = process.env.SOAK === "full";
const targets = {
  seed: process.env.SOAK_SEED ?? "1",
  faults: isFull ? 1_000 : 30,
  kills: isFull ? 100 : 6,
  // Timing decides how many of these a run draws, so the full one goes on until it has met every provider's wording.
  tooWide: isFull ? Object.keys(TOO_WIDE).length : 0,
};

async function storedTransactions(database) {
  const db = await openDatabase(database);
  return db
    .selectFrom("transactions")
    .selectAll()
    .execute()
    .finally(() => db.destroy());
}

const listsOf = (stack) =>
  Promise.all(
    stack.pools.map(async (pool) => ({
      ids: await listedIds(stack, pool),
      root: await stack.registry.currentRoot(pool),
      votes: (await stack.registry.getVotes(pool, stack.accounts[0], 0, 100)).toArray(true),
    })),
  );

/** The receipts of all that an account got mined after a block. */
async function minedFrom({ address }, block) {
  const receipts = [];
  for (let number = block + 1, head = await headNumber(); number <= head; number++) {
    const { transactions } = await network.provider.send("eth_getBlockByNumber", [ethers.toQuantity(number), true]);
    for (const { from, hash } of transactions) {
      if (from === address.toLowerCase()) receipts.push(await ethers.provider.getTransactionReceipt(hash));
    }
  }
  return receipts;
}

/** A call that was sent twice reverts, or finds its work done: a checkpoint with no event, votes that change no mask. */
function expectEachDidWork({ registry }, receipts) {
  const masks = new Map();
  for (const { hash, status, from, to, logs } of receipts) {
    expect(status, hash).to.equal(1);
    if (to === from) continue;
    expect(logs, hash).not.to.be.empty;
    if (to !== registry.target) continue;
    const { pool, wordIndexes, included, flagged } = registry.interface.parseLog(logs[0]).args;
    const votes = `${wordIndexes} ${included} ${flagged}`;
    expect(votes, hash).not.to.equal(masks.get(pool));
    masks.set(pool, votes);
  }
}

describe("A keeper process behind a faulty node", () => {
  afterEach(() => network.provider.send("evm_setAutomine", [true]));

  it(`survives ${targets.faults} faults and ${targets.kills} SIGKILLs, and ends in an undisturbed run's list`, async function () {
    if (isFull) this.timeout(3_600_000);
    const stack = await deployStack({ pools: [{ waitingPeriod: HOUR }, { waitingPeriod: HOUR }] });
    const [keeper] = stack.accounts;
    const [start, firstBlock, firstNonce] = [await takeSnapshot(), await headNumber(), await keeper.getNonce()];

    await network.provider.send("evm_setAutomine", [false]);
    const { hours, kills, faults, database } = await soak(stack, {
      ...targets,
      async onKill({ database, hash, kills }) {
        if (hash) expect((await storedTransactions(database)).map((row) => row.hash)).to.include(hash);
        if (isFull && kills % 10 === 0) console.log(`      ${kills} kills`);
      },
    });
    const disturbed = await listsOf(stack);
    const [stored, mined] = [await storedTransactions(database), await minedFrom(keeper, firstBlock)];
    if (isFull) console.log({ hours, kills, faults, signed: stored.length, mined: mined.length });

    const nonces = [...new Set(stored.map(({ nonce }) => nonce))].sort((a, b) => a - b);
    expect(nonces).to.eql(mined.map((_, i) => firstNonce + i));
    expect(stored.map(({ hash }) => hash)).to.include.members(mined.map(({ hash }) => hash));
    expectEachDidWork(stack, mined);
    if (isFull) {
      expect(faults).to.have.keys([...FAULT_KINDS, "reorg"]);
      expect(faults["too wide"]).to.be.at.least(Object.keys(TOO_WIDE).length);
    }

    await start.restore();
    await network.provider.send("evm_setAutomine", [true]);
    const [story, list] = [seededStory(stack, targets.seed), editableList()];
    const undisturbed = await openKeeper(stack, { sources: [list], finalityDepth: SOAK_FINALITY });
    while (story.hours < hours) {
      await story.nextHour();
      list.addresses = [...story.blocked];
      await undisturbed.keeper.once();
    }
    expect(disturbed.flatMap(({ ids }) => ids)).to.have.length.of.at.least(hours);
    expect(disturbed).to.eql(await listsOf(stack));
  });
});
