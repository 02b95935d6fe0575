// Notes and terms are fixed, so that tests which set up the same state share a cached proof.
import { type AddressLike, parseEther, type Signer, ZeroAddress } from "ethers";
import { ethers } from "hardhat";
import {
  exitContext,
  type PoolId,
  type Withdrawal,
  withdrawalContext,
  withdrawManyContext,
} from "../../sdk/protocol/context";
import { InclusionList } from "../../sdk/protocol/inclusion-list";
import { type Note, nullifierOf, ownerOf, precommitmentOf } from "../../sdk/protocol/note";
import { NoteTree } from "../../sdk/protocol/note-tree";
import type { Proof } from "../../sdk/proving/prover";
import { circuitInputOf, type Spend } from "../../sdk/proving/witness";
import { AssociationRegistry__factory, type PrivacyPool } from "../../typechain";
import { addressOf } from "./contract-deployment";
import { proveCached } from "./prove";

export const VALUE = parseEther("1");
export const FEE = parseEther("0.003");
export const REFUND = parseEther("0.002");
export const DEADLINE = 2n ** 36n;
export const RECIPIENT = addressOf("recipient");
export const RELAYER = addressOf("relayer");

const SPEND_KEY = 12345n;

/** What `proveWithdrawal` takes to leave change. */
export const PARTIAL = { amount: parseEther("0.3"), changeSecret: 777n };

export function noteOf(depositId: number, value = VALUE): Note {
  return { owner: ownerOf(SPEND_KEY), secret: 1000n + BigInt(depositId), value, depositId };
}

export function changeOf(note: Note, { amount, changeSecret } = PARTIAL): Note {
  return { ...note, secret: changeSecret, value: note.value - amount };
}

const isEthPool = async (pool: PrivacyPool) => (await pool.asset()) === ZeroAddress;

/** Deposits `noteOf` the next id. */
export async function deposit(pool: PrivacyPool, depositor: Signer, value = VALUE) {
  const note = noteOf(Number(await pool.depositCount()), value);
  return pool.connect(depositor).deposit(precommitmentOf(note), value, { value: (await isEthPool(pool)) ? value : 0n });
}

export function withdraw(pool: PrivacyPool, { proof, terms }: { proof: Proof; terms: Withdrawal }) {
  return pool.withdraw(proof, terms, { value: terms.refund });
}

export function withdrawMany(pool: PrivacyPool, { proofs, terms }: { proofs: Proof[]; terms: Withdrawal }) {
  return pool.withdrawMany(proofs, terms, { value: terms.refund });
}

/** How much of the pool's asset an account holds. */
export async function holdingOf(pool: PrivacyPool, account: AddressLike): Promise<bigint> {
  if (await isEthPool(pool)) return ethers.provider.getBalance(account);
  return (await ethers.getContractAt("MockERC20", await pool.asset())).balanceOf(account);
}

/** The current note tree, from events alone. */
export async function noteTreeOf(pool: PrivacyPool): Promise<NoteTree> {
  const leaves: bigint[] = [];
  for (const { args } of await pool.queryFilter(pool.filters.Deposited())) {
    leaves[Number(args.noteIndex)] = args.commitment;
  }
  for (const { args } of await pool.queryFilter(pool.filters.Withdrawn())) {
    if (args.change !== 0n) leaves[Number(args.changeIndex)] = args.change;
  }
  return new NoteTree(leaves);
}

export async function listOf(pool: PrivacyPool): Promise<InclusionList> {
  const registry = AssociationRegistry__factory.connect(await pool.registry(), pool.runner);
  return new InclusionList([...(await registry.getWords(pool, 0, await registry.wordCount(pool)))]);
}

export async function poolIdOf(pool: PrivacyPool): Promise<PoolId> {
  return { chainId: Number((await ethers.provider.getNetwork()).chainId), address: await pool.getAddress() };
}

/** Relayed, with a refund where the pool allows one. */
export async function termsOf(pool: PrivacyPool): Promise<Withdrawal> {
  const refund = (await isEthPool(pool)) ? 0n : REFUND;
  return { recipient: RECIPIENT, relayer: RELAYER, fee: FEE, refund, deadline: DEADLINE, requireCanonical: false };
}

/** By default all of deposit 0, under the current tree and list. */
export async function proveWithdrawal(
  pool: PrivacyPool,
  options: Partial<Spend> & { terms?: Partial<Withdrawal> } = {},
) {
  const terms = { ...(await termsOf(pool)), ...options.terms };
  const context = withdrawalContext(await poolIdOf(pool), terms);
  return { terms, proof: await proveSpend(pool, { context, list: options.list ?? (await listOf(pool)), ...options }) };
}

/** Proofs for `withdrawMany`. By default of all of deposits 0 and 1, under the current tree and list. */
export async function proveMany(
  pool: PrivacyPool,
  parts: (Partial<Spend> & Pick<Spend, "note">)[] = [{ note: noteOf(0) }, { note: noteOf(1) }],
  options: { terms?: Partial<Withdrawal>; noteTree?: NoteTree; list?: InclusionList } = {},
) {
  const terms = { ...(await termsOf(pool)), ...options.terms };
  const { noteTree = await noteTreeOf(pool), list = await listOf(pool) } = options;
  const spends = parts.map(({ note, amount = note.value }) => ({ nullifier: nullifierOf(note), amount }));
  const context = withdrawManyContext(await poolIdOf(pool), terms, {
    noteRoot: noteTree.root,
    association: list.root,
    spends,
  });
  const proofs: Proof[] = [];
  for (const part of parts) proofs.push(await proveSpend(pool, { context, noteTree, list, ...part }));
  return { terms, proofs };
}

/** By default of deposit 2, under the current tree. */
export async function proveExit(pool: PrivacyPool, options: Partial<Spend> = {}): Promise<Proof> {
  return proveSpend(pool, { note: noteOf(2), context: exitContext(await poolIdOf(pool)), ...options });
}

async function proveSpend(pool: PrivacyPool, spend: Partial<Spend> & Pick<Spend, "context">): Promise<Proof> {
  const note = spend.note ?? noteOf(0);
  const noteTree = spend.noteTree ?? (await noteTreeOf(pool));
  return proveCached(circuitInputOf({ spendKey: SPEND_KEY, amount: note.value, ...spend, note, noteTree }));
}
