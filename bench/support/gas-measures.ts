// The measurements that bench/gas.ts makes on every chain. They use Hardhat's current network.
import {
  setBalance,
  setNextBlockBaseFeePerGas,
  takeSnapshot,
  time,
} from "@nomicfoundation/hardhat-toolbox/network-helpers";
import { type ContractTransactionResponse, parseEther, parseUnits } from "ethers";
import { ethers, network } from "hardhat";
import { developmentAccount } from "../../deploy/core/chain";
import { servedPools } from "../../relayer/pools";
import { Relayer } from "../../relayer/relayer";
import { HttpRpc } from "../../sdk/chain/rpc";
import { parseDeployment } from "../../sdk/common/deployment";
import { WORD_BITS, wordIndexOf } from "../../sdk/protocol/bitmap";
import { InclusionList } from "../../sdk/protocol/inclusion-list";
import type { NoteTree } from "../../sdk/protocol/note-tree";
import { gasFeeOf, quotedTerms } from "../../sdk/relayer/quote";
import { openDatabase } from "../../service/database/open";
import { createLog } from "../../service/logging/log";
import { databaseJournal } from "../../service/sending/database-journal";
import { addressOf, type Core, WAITING_PERIOD } from "../../test/support/contract-deployment";
import { setDepositCount } from "../../test/support/contract-storage";
import {
  deposit,
  noteOf,
  noteTreeOf,
  PARTIAL,
  poolIdOf,
  proveMany,
  proveWithdrawal,
  withdraw,
  withdrawMany,
} from "../../test/support/pool-actions";
import type { PrivacyPool } from "../../typechain";

export const DEPOSITS = 256;
export const WITHDRAWALS = 32;
export const LISTED_DEPOSITS = 10_000;
export const DEPOSITS_PER_VOTE = 16;
const NOTES_IN_PAYMENTS = 8;
const BASE_FEE = parseUnits("10", "gwei");

export type Call = Promise<ContractTransactionResponse>;
export type MainCosts = Awaited<ReturnType<typeof mainCosts>>;

export async function gasOf(call: Call): Promise<number> {
  const receipt = await (await call).wait();
  if (!receipt) throw new Error("A transaction was not mined");
  return Number(receipt.gasUsed);
}

async function meanGas(count: number, send: (i: number) => Call): Promise<number> {
  let total = 0;
  for (let i = 0; i < count; i++) total += await gasOf(send(i));
  return Math.round(total / count);
}

export async function thenUndo<T>(measure: () => Promise<T>): Promise<T> {
  const snapshot = await takeSnapshot();
  const result = await measure();
  await snapshot.restore();
  return result;
}

export const deposits = ({ deployer }: Core, pool: PrivacyPool) => meanGas(DEPOSITS, () => deposit(pool, deployer));

/** Each pays an address that has never been used, as a private withdrawal should. */
export const termsOf = ({ deployer }: Core, i: number) => ({
  recipient: addressOf(`recipient ${i}`),
  relayer: deployer.address,
  requireCanonical: true,
});

export function withdrawals(core: Core, pool: PrivacyPool, noteTree: NoteTree) {
  return meanGas(WITHDRAWALS, async (i) => {
    const spend = await proveWithdrawal(pool, { ...PARTIAL, note: noteOf(i), noteTree, terms: termsOf(core, i) });
    return withdraw(pool.connect(core.deployer), spend);
  });
}

/** Every note leaves change. */
function payments(core: Core, pool: PrivacyPool, noteTree: NoteTree, notes: number) {
  return meanGas(NOTES_IN_PAYMENTS / notes, async (i) => {
    const parts = Array.from({ length: notes }, (_, k) => ({ ...PARTIAL, note: noteOf(i * notes + k) }));
    const payment = await proveMany(pool, parts, { noteTree, terms: termsOf(core, i) });
    return withdrawMany(pool.connect(core.deployer), payment);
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

/**
 * What a real relayer charges for 1, 2 and 8 notes, its percentage aside. It takes a withdrawal under its quote, at the
 * base fee that it quoted at, and each fee is divided by the gas price that it paid for that.
 */
async function charges(core: Core, pool: PrivacyPool, noteTree: NoteTree, rpcUrl: string) {
  const poolId = await poolIdOf(pool);
  const wallet = developmentAccount(12);
  await setBalance(wallet.address, parseEther("100"));
  await setNextBlockBaseFeePerGas(BASE_FEE);
  await network.provider.send("evm_mine");
  const { chainId, address } = poolId;
  const [rpc, db, log] = [new HttpRpc(rpcUrl), await openDatabase(":memory:"), await createLog("silent")];
  try {
    const registry = await core.registry.getAddress();
    const deployment = parseDeployment({ version: 1, chainId, registry, startBlock: 0, pools: [{ address }] });
    const relayer = new Relayer({
      rpc,
      wallet,
      chainId,
      log,
      journal: databaseJournal(db, wallet.address),
      ceilings: { perGas: 10n * BASE_FEE, urgentPerGas: 20n * BASE_FEE, perTransaction: parseEther("1") },
      pools: await servedPools(rpc, deployment, new Map(), log),
      tariff: { feeBps: 0, maxRefund: 0n, quoteLifetime: 600 },
      blocklists: { refresh: async () => undefined, has: async () => false },
      lowBalance: 0n,
    });
    const [quote] = await relayer.paymentQuotes();
    if (!quote) throw new Error("The relayer gave no quote");
    const terms = quotedTerms(
      quote,
      { recipient: addressOf("recipient"), amount: PARTIAL.amount },
      await time.latest(),
    );
    const { proof } = await proveWithdrawal(pool, { ...PARTIAL, noteTree, terms });
    await setNextBlockBaseFeePerGas(BASE_FEE);
    const transactionHash = await relayer.submit({ quote, proof, terms });
    const receipt = await ethers.provider.getTransactionReceipt(transactionHash);
    if (receipt?.status !== 1) throw new Error("The relayer's withdrawal failed");
    const chargeFor = (notes: number) => Number(gasFeeOf(quote, notes) / receipt.gasPrice);
    return { oneNote: chargeFor(1), twoNotes: chargeFor(2), eightNotes: chargeFor(8) };
  } finally {
    await db.destroy();
  }
}

/** It takes an empty pool, and leaves it with `DEPOSITS` listed deposits under a checkpoint. */
export async function mainCosts(core: Core, pool: PrivacyPool, rpcUrl: string) {
  const publication = await thenUndo(() => publications(core, pool));
  const depositGas = await deposits(core, pool);

  await pool.checkpoint();
  await time.increase(WAITING_PERIOD);
  await core.registry.connect(core.keeper).submit(pool, [0], [(1n << BigInt(DEPOSITS)) - 1n], [0], 0);
  const noteTree = await noteTreeOf(pool);
  return {
    deposit: depositGas,
    publication,
    charged: await thenUndo(() => charges(core, pool, noteTree, rpcUrl)),
    withdrawal: await thenUndo(() => withdrawals(core, pool, noteTree)),
    twoNotes: await thenUndo(() => payments(core, pool, noteTree, 2)),
    eightNotes: await thenUndo(() => payments(core, pool, noteTree, 8)),
  };
}
