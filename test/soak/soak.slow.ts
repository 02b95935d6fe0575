import { takeSnapshot } from "@nomicfoundation/hardhat-toolbox/network-helpers";
import { expect } from "chai";
import { ethers, network } from "hardhat";
import { idsIn } from "../../sdk/protocol/bitmap";
import { openDatabase } from "../../service/database/open";
import { FAULT_KINDS, seeded } from "../support/faults";
import { editableList, HOUR, listedIds, openKeeper } from "../support/keeper";
import { TOO_WIDE } from "../support/node-replies";
import { useOutgoingProxies } from "../support/outgoing-proxies";
import { headNumber } from "../support/proxy";
import { deployStack } from "../support/stack";
import { CONDITIONS } from "./support/conditions";
import { disturbedKeeper, KEEPER_EPISODES } from "./support/disturbed-keeper";
import { disturbedWallet, WALLET_EPISODES } from "./support/disturbed-wallet";
import { SOAK_FINALITY, seededStory, soak } from "./support/keeper";
import { faultyNetwork, KILL_POINTS } from "./support/network";
import { balancesBeforeGas, minedAfter, paymentsStory, undisturbedCast } from "./support/story";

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
    const stored = await storedTransactions(database);
    const mined = (await minedAfter(firstBlock)).filter(({ from }) => from === keeper.address);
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

describe("A wallet, a relayer, a keeper and its oracle behind faulty nodes", () => {
  const startOutgoingProxy = useOutgoingProxies();
  afterEach(() => network.provider.send("evm_setAutomine", [true]));

  const { seed } = targets;
  const weeks = isFull ? 8 : 1;
  const KILLED = ["wallet", "relayer", "keeper"];
  const everyKind = [
    ...Object.entries(CONDITIONS).flatMap(([kind, [whom]]) => whom.map((who) => `${kind} (${who})`)),
    ...[...KILLED, "verify"].map((who) => `a SOCKS proxy (${who})`),
    ...KEEPER_EPISODES,
    ...WALLET_EPISODES,
  ];

  /** The kills of a step: each process meets the points in turn, from a seeded start. */
  function killPlans(random) {
    // The relayer's first kill must leave it something to send, as it sends only once a week.
    const turns = {
      wallet: random.below(4),
      keeper: random.below(4),
      relayer: KILL_POINTS.indexOf("before broadcasting"),
    };
    return (who) => [
      ...Array(isFull ? random.below(3) : 0).fill("while reading"),
      KILL_POINTS[turns[who]++ % KILL_POINTS.length],
    ];
  }

  async function play(stack, cast) {
    const [story, firstBlock] = [paymentsStory(stack, seed), await headNumber()];
    while (story.weeks < weeks) await story.nextWeek(cast);

    for (const { args } of await stack.registry.queryFilter("VotesSubmitted")) {
      const included = args.wordIndexes.toArray().flatMap((index, i) => idsIn(Number(index), args.included[i]));
      expect(
        included.filter((id) => story.neverAdmitted.includes(id)),
        "votes for the sanctioned",
      ).to.eql([]);
    }
    const receipts = await minedAfter(firstBlock);
    expect(
      receipts.filter(({ status }) => status !== 1),
      "reverted transactions",
    ).to.eql([]);
    const balances = await balancesBeforeGas(stack, story.accounts, receipts);
    return { balances, notes: await cast.notes(), listed: await listedIds(stack) };
  }

  it("pay once through every kind of fault and SIGKILLs, list nobody sanctioned, and end as if undisturbed", async function () {
    this.timeout(isFull ? 3_600_000 : 600_000);
    const oracle = await ethers.deployContract("MockSanctionsOracle");
    const stack = { ...(await deployStack({ pools: [{ waitingPeriod: HOUR }] })), oracle };
    const start = await takeSnapshot();

    await network.provider.send("evm_setAutomine", [false]);
    const random = seeded(`kills ${seed}`);
    const nextKills = killPlans(random);
    const nodes = await faultyNetwork({ seed, isFull, socks: await startOutgoingProxy("socks5") });
    const wallet = await disturbedWallet(stack, nodes, nextKills, random);
    let disturbed;
    try {
      const beginWeek = (block) => Object.assign(nodes, { weekAgo: block });
      disturbed = await play(stack, { ...wallet, ...disturbedKeeper(stack, nodes, nextKills), beginWeek });
      await wallet.verify();
    } finally {
      await nodes.close();
      wallet.close();
    }
    const drawn = Object.keys(nodes.drawn);
    if (isFull) console.log(nodes.drawn, nodes.passingFaults);
    expect(
      everyKind.filter((kind) => !drawn.includes(kind)),
      "never drawn",
    ).to.eql([]);
    for (const who of KILLED) {
      const points = KILL_POINTS.filter((point) => drawn.includes(`killed ${point} (${who})`));
      expect(points, `kills of the ${who}`).to.have.length.of.at.least(isFull ? KILL_POINTS.length : 1);
    }

    await start.restore();
    await network.provider.send("evm_setAutomine", [true]);
    const cast = await undisturbedCast(stack);
    expect(disturbed).to.eql(await play(stack, cast).finally(cast.close));
    expect(disturbed.listed).to.have.length(3 * weeks);
  });
});
