// Gas of whole transactions through the proxies, with real proofs. Run with `npm run bench:gas`.
// Not through `hardhat run`: the prover's worker threads would inherit its flags, and each would load Hardhat too.
import { takeSnapshot, time } from "@nomicfoundation/hardhat-toolbox/network-helpers";
import { type ContractTransactionResponse, ZeroAddress } from "ethers";
import { WORD_BITS, wordIndexOf } from "../sdk/protocol/bitmap";
import { InclusionList } from "../sdk/protocol/inclusion-list";
import type { NoteTree } from "../sdk/protocol/note-tree";
import { addressOf, type Core, deployCore, deployPool, WAITING_PERIOD } from "../test/support/contract-deployment";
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
import { gasProfile } from "./support/gas-profile";

const DEPOSITS = 256;
const WITHDRAWALS = 32;
const LISTED_DEPOSITS = 10_000;
const DEPOSITS_PER_VOTE = 16;
const CHECKPOINTS = 64;
const OXBOW = { deposit: 297_048, withdrawal: 562_044, publication: 149_805 };

interface Row {
  operation: string;
  gas: number;
  bound?: number;
  /** 0xbow v1 (a80836a), ameensol (12dae2d) and Tornado Cash (1ef6a26), each at its cheapest build. */
  peers?: string[];
}

type Call = Promise<ContractTransactionResponse>;

async function gasOf(call: Call): Promise<number> {
  const receipt = await (await call).wait();
  if (!receipt) throw new Error("A transaction was not mined");
  return Number(receipt.gasUsed);
}

async function meanGas(count: number, send: (i: number) => Call): Promise<number> {
  let total = 0;
  for (let i = 0; i < count; i++) total += await gasOf(send(i));
  return Math.round(total / count);
}

async function thenUndo<T>(measure: () => Promise<T>): Promise<T> {
  const snapshot = await takeSnapshot();
  const result = await measure();
  await snapshot.restore();
  return result;
}

/** Each pays an address that has never been used, as a private withdrawal should. */
async function withdrawals({ deployer }: Core, pool: PrivacyPool, noteTree: NoteTree) {
  const relayed = pool.connect(deployer);
  return meanGas(WITHDRAWALS, async (i) => {
    const terms = { recipient: addressOf(`recipient ${i}`), relayer: deployer.address, requireCanonical: true };
    return withdraw(relayed, await proveWithdrawal(pool, { ...PARTIAL, note: noteOf(i), noteTree, terms }));
  });
}

/** The pool's counter is set and not reached by deposits. The registry reads the same slots either way. */
function publications({ registry, keeper }: Core, pool: PrivacyPool) {
  const list = new InclusionList();
  return meanGas(LISTED_DEPOSITS / DEPOSITS_PER_VOTE, async (i) => {
    const count = (i + 1) * DEPOSITS_PER_VOTE;
    const index = wordIndexOf(count - 1);
    const word = (1n << BigInt(count - index * WORD_BITS)) - 1n;
    list.setWords([[index, word]]);
    await setDepositCount(pool, count);
    return registry.connect(keeper).submit(pool, [index], [word], [0], list.root);
  });
}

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
  const terms = { recipient: addressOf("recipient 0"), relayer: core.deployer.address, requireCanonical: true };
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

async function measure(): Promise<string[][][]> {
  const core = await deployCore();
  const { deployer, admin, keeper, registry } = core;
  const pool = await deployPool(core);
  const deposits = () => meanGas(DEPOSITS, () => deposit(pool, deployer));
  const withoutOracle = (measureMean: () => Promise<number>) =>
    thenUndo(() => pool.connect(admin).setSanctionsOracle(ZeroAddress).then(measureMean));
  const checkpointAt = (size: number) => thenUndo(() => setNoteCount(pool, size).then(() => gasOf(pool.checkpoint())));

  const publicationGas = await thenUndo(() => publications(core, pool));
  const plainDepositGas = await withoutOracle(deposits);
  const depositGas = await deposits();

  await pool.checkpoint();
  await time.increase(WAITING_PERIOD);
  await registry.connect(keeper).submit(pool, [0], [(1n << BigInt(DEPOSITS)) - 1n], [0], 0);
  const noteTree = await noteTreeOf(pool);
  const spendAll = () => withdrawals(core, pool, noteTree);
  const withdrawalGas = await thenUndo(spendAll);
  // Sizes spread over the notes of that many deposits and their change.
  let checkpointGas = 0;
  for (let i = 1; i <= CHECKPOINTS; i++) checkpointGas += (await checkpointAt(DEPOSITS + 307 * i)) / CHECKPOINTS;
  const parts = await profiles(core, pool, noteTree);

  const rows: Row[] = [
    {
      operation: `ETH deposit, mean of the first ${DEPOSITS}`,
      gas: depositGas,
      bound: 140_000,
      peers: [format(OXBOW.deposit), "802,535", "889,284"],
    },
    { operation: "The same with no oracle", gas: plainDepositGas, bound: 140_000 },
    {
      operation: `Relayed partial withdrawal, mean of ${WITHDRAWALS} in a row`,
      gas: withdrawalGas,
      bound: 400_000,
      peers: [format(OXBOW.withdrawal), "333,268 (whole only)", "342,987 (whole only)"],
    },
    { operation: "The same with no oracle", gas: await withoutOracle(spendAll), bound: 400_000 },
    {
      operation: `A lone keeper adding ${DEPOSITS_PER_VOTE} deposits, mean up to ${format(LISTED_DEPOSITS)}`,
      gas: publicationGas,
      bound: 230_000,
      peers: [`${format(OXBOW.publication)} (root only)`, "none", "none"],
    },
    { operation: "Exit", gas: await gasOf(pool.exit(await proveExit(pool, { noteTree }))) },
    { operation: "Checkpoint at 1,024 notes (one peak)", gas: await checkpointAt(1024) },
    { operation: "Checkpoint at 1,023 notes (ten peaks)", gas: await checkpointAt(1023) },
    { operation: "Checkpoint, mean up to 20,000 notes", gas: Math.round(checkpointGas) },
  ];
  const costs = {
    deposit: depositGas,
    withdrawal: withdrawalGas,
    publication: publicationGas,
    checkpoint: checkpointGas,
  };
  return [tableOf(rows), parts, wholeLives(costs)];
}

const format = (gas: number) => gas.toLocaleString("en-US");

function tableOf(rows: Row[]): string[][] {
  const header = ["Operation", "Gas", "At most", "0xbow v1", "ameensol", "Tornado Cash"];
  const body = rows.map(({ operation, gas, bound, peers = ["", "", ""] }) => {
    const verdict = bound === undefined ? "" : `${format(bound)}${gas > bound ? " (missed)" : ""}`;
    return [operation, format(gas), verdict, ...peers];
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
