// Gas of whole transactions through the proxies, with real proofs. Run with `npm run bench:gas`.
// Not through `hardhat run`: the prover's worker threads would inherit its flags, and each would load Hardhat too.
import { ZeroAddress } from "ethers";
import { network } from "hardhat";
import { serveNetwork } from "../deploy/hardhat/rpc-server";
import { WORD_BITS } from "../sdk/protocol/bitmap";
import type { NoteTree } from "../sdk/protocol/note-tree";
import { type Core, deployCore, deployPool } from "../test/support/contract-deployment";
import { setDepositCount, setNoteCount } from "../test/support/contract-storage";
import {
  deposit,
  noteOf,
  noteTreeOf,
  PARTIAL,
  proveExit,
  proveWithdrawal,
  withdraw,
} from "../test/support/pool-actions";
import type { PrivacyPool } from "../typechain";
import {
  type Call,
  DEPOSITS,
  DEPOSITS_PER_VOTE,
  deposits,
  gasOf,
  LISTED_DEPOSITS,
  type MainCosts,
  mainCosts,
  termsOf,
  thenUndo,
  WITHDRAWALS,
  withdrawals,
} from "./support/gas-measures";
import { mainCostsOnAmsterdam } from "./support/gas-on-amsterdam";
import { gasProfile } from "./support/gas-profile";

const CHECKPOINTS = 64;
const OXBOW = { charged: 650_000, deposit: 297_048, withdrawal: 562_044, publication: 149_805 };

interface Row {
  operation: string;
  gasIn(costs: MainCosts): number;
  /** At Prague's prices. */
  bound?: number;
  /** 0xbow v1 (a80836a), ameensol (12dae2d) and Tornado Cash (1ef6a26), each at its cheapest build. */
  peers?: string[];
}

const format = (gas: number) => gas.toLocaleString("en-US");

const MAIN_ROWS: Row[] = [
  {
    operation: "What the user pays for a relayed withdrawal",
    gasIn: ({ charged }) => charged.oneNote,
    bound: 460_000,
    peers: [format(OXBOW.charged), "", ""],
  },
  {
    operation: `Relayed partial withdrawal, mean of ${WITHDRAWALS} in a row`,
    gasIn: (costs) => costs.withdrawal,
    bound: 383_000,
    peers: [format(OXBOW.withdrawal), "333,268 (whole only)", "342,987 (whole only)"],
  },
  {
    operation: `ETH deposit, mean of the first ${DEPOSITS}`,
    gasIn: (costs) => costs.deposit,
    bound: 104_000,
    peers: [format(OXBOW.deposit), "802,535", "889,284"],
  },
  {
    operation: `A lone keeper adding ${DEPOSITS_PER_VOTE} deposits, mean up to ${format(LISTED_DEPOSITS)}`,
    gasIn: (costs) => costs.publication,
    bound: 172_000,
    peers: [`${format(OXBOW.publication)} (root only)`, "none", "none"],
  },
  { operation: "What the user pays for a payment from 2 notes", gasIn: ({ charged }) => charged.twoNotes },
  { operation: "`withdrawMany` of 2 notes", gasIn: (costs) => costs.twoNotes },
  { operation: "What the user pays for a payment from 8 notes", gasIn: ({ charged }) => charged.eightNotes },
  { operation: "`withdrawMany` of 8 notes", gasIn: (costs) => costs.eightNotes },
];

/** One transaction of each kind, at a position where it costs about the mean. */
async function profiles(core: Core, pool: PrivacyPool, noteTree: NoteTree): Promise<string[][]> {
  const named = async (name: string, ...addresses: Promise<string>[]) =>
    (await Promise.all(addresses)).map((address) => [address.toLowerCase(), name]);
  const parts = Object.fromEntries([
    ...(await named("Poseidon", pool.poseidon2(), pool.poseidon3())),
    ...(await named("Verifier", pool.verifier())),
    ...(await named("Asking the oracle, pool or registry", pool.sanctionsOracle(), pool.registry(), pool.getAddress())),
  ]);
  const profileOf = (prepare: () => Promise<unknown>, send: () => Call) =>
    thenUndo(async () => {
      await prepare();
      const call = send();
      return gasProfile((await call).hash, await gasOf(call), parts);
    });

  const oneCarry = () => deposit(pool, core.deployer);
  const terms = termsOf(core, 0);
  const spend = await proveWithdrawal(pool, { ...PARTIAL, note: noteOf(0), noteTree, terms });
  const lastWord = 7;
  const vote = (index: number, word: bigint) =>
    core.registry.connect(core.keeper).submit(pool, [index], [word], [0], 0);
  const threeSiblings = async () => {
    await setDepositCount(pool, (lastWord + 1) * WORD_BITS);
    for (let index = 1; index <= lastWord; index++) await vote(index, 0xffffn);
  };
  const columns = [
    await profileOf(oneCarry, oneCarry),
    await profileOf(oneCarry, () => withdraw(pool.connect(core.deployer), spend)),
    await profileOf(threeSiblings, () => vote(lastWord, 0xffffffffn)),
  ];
  const names = [...new Set(columns.flatMap((column) => [...column.keys()]))].sort();
  return [
    ["Part", "Deposit", "Withdrawal", "Publication"],
    ...names.map((name) => [name, ...columns.map((column) => format(column.get(name) ?? 0))]),
  ];
}

/**
 * A deposit, one withdrawal, and its share of the upkeep, with arrivals at random. Both systems publish in each hour that
 * has an admission. We also checkpoint in each hour that has a change note.
 */
function wholeLives(ours: {
  deposit: number;
  withdrawal: number;
  publication: number;
  checkpoint: number;
}): string[][] {
  const rows = [10, 300].map((perDay) => {
    const upkeepShare = (24 * (1 - Math.exp(-perDay / 24))) / perDay;
    const life = (own: number, upkeep: number) => format(Math.round(own + upkeepShare * upkeep));
    const peer = OXBOW.deposit + OXBOW.withdrawal;
    return [
      `${perDay}`,
      life(ours.deposit + ours.withdrawal, ours.publication + ours.checkpoint),
      life(peer, OXBOW.publication),
    ];
  });
  return [["Deposits a day", "A deposit's whole life", "0xbow v1"], ...rows];
}

async function measureOnPrague() {
  const core = await deployCore();
  const pool = await deployPool(core);
  const withoutOracle = (measureMean: () => Promise<number>) =>
    thenUndo(() => pool.connect(core.admin).setSanctionsOracle(ZeroAddress).then(measureMean));
  const checkpointAt = (size: number) => thenUndo(() => setNoteCount(pool, size).then(() => gasOf(pool.checkpoint())));

  const plainDepositGas = await withoutOracle(() => deposits(core, pool));
  const prague = await mainCosts(core, pool, await serveNetwork(network.provider));
  const noteTree = await noteTreeOf(pool);
  // Sizes spread over the notes of that many deposits and their change.
  let checkpointGas = 0;
  for (let i = 1; i <= CHECKPOINTS; i++) checkpointGas += (await checkpointAt(DEPOSITS + 307 * i)) / CHECKPOINTS;
  const parts = await profiles(core, pool, noteTree);

  const others: [operation: string, gas: number][] = [
    ["The deposit with no oracle", plainDepositGas],
    ["The withdrawal with no oracle", await withoutOracle(() => withdrawals(core, pool, noteTree))],
    ["Exit", await gasOf(pool.exit(await proveExit(pool, { noteTree })))],
    ["Checkpoint at 1,024 notes (one peak)", await checkpointAt(1024)],
    ["Checkpoint at 1,023 notes (ten peaks)", await checkpointAt(1023)],
    ["Checkpoint, mean up to 20,000 notes", Math.round(checkpointGas)],
  ];
  const details = [
    [["Operation", "Prague"], ...others.map(([operation, gas]) => [operation, format(gas)])],
    parts,
    wholeLives({ ...prague, checkpoint: checkpointGas }),
  ];
  return { prague, details };
}

async function measure(): Promise<string[][][]> {
  const [{ prague, details }, amsterdam] = await Promise.all([measureOnPrague(), mainCostsOnAmsterdam()]);
  return [mainTable(prague, amsterdam), ...details];
}

function mainTable(prague: MainCosts, amsterdam: MainCosts): string[][] {
  const header = ["Gas", "Prague", "At most", "Amsterdam", "0xbow v1", "ameensol", "Tornado Cash"];
  const body = MAIN_ROWS.map(({ operation, gasIn, bound, peers = ["", "", ""] }) => {
    const verdict = bound === undefined ? "" : `${format(bound)}${gasIn(prague) > bound ? " (missed)" : ""}`;
    return [operation, format(gasIn(prague)), verdict, format(gasIn(amsterdam)), ...peers];
  });
  return [header, ...body];
}

function print(tables: string[][][]): void {
  for (const [header = [], ...body] of tables) {
    console.log(
      `${[header, header.map(() => "---"), ...body].map((cells) => `| ${cells.join(" | ")} |`).join("\n")}\n`,
    );
  }
}

measure().then(print, (error: unknown) => {
  console.error(error);
  process.exitCode = 1;
});
