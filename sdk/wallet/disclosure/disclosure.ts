import { z } from "zod";
import type { Asset } from "../../chain/asset";
import { addressSchema } from "../../common/address";
import { ListDaoError } from "../../common/errors";
import { versionRefusal } from "../../common/parse";
import { say } from "../../common/wording";
import { disclosureContext } from "../../protocol/context";
import { randomFieldElement, toHex32 } from "../../protocol/field";
import type { ProvingService } from "../../proving/service";
import type { PoolView } from "../../sync/pool-sync";
import type { FoundNote } from "../notes/recovery";
import type { Session } from "../session/session";

const DISCLOSURE_VERSION = 1;
const LONGEST_MESSAGE = 10_000;

/** Proof of which deposit funded a withdrawal, as plain JSON. Whoever is shown it can pass it on. */
export interface Disclosure {
  version: 1;
  chainId: number;
  pool: string;
  depositId: number;
  /** Bound to the proof. Name the reader and the date in it, so that a copy cannot pass as someone else's. */
  message: string;
  nullifier: string;
  noteRoot: string;
  change: string;
  points: string[];
}

/** What a valid disclosure shows. All but `message` is read from the chain. */
export interface DisclosedLink {
  message: string;
  /** What its amounts are in. */
  asset: Asset;
  deposit: { depositId: number; depositor: string; amount: bigint; isIncluded: boolean } & Place;
  withdrawal: { recipient: string; amount: bigint; fee: bigint; isCanonical: boolean } & Place;
}

interface Place {
  transactionHash: string;
  block: number;
  timestamp: number;
}

const word = z.string().regex(/^0x[0-9a-fA-F]{64}$/, "must be 32 bytes of hex");
const messageSchema = z
  .string()
  .max(LONGEST_MESSAGE)
  .refine((text) => !/\p{Surrogate}/u.test(text), "must be well-formed text");

export const disclosureSchema = z.object({
  version: z.literal(DISCLOSURE_VERSION, versionRefusal(DISCLOSURE_VERSION)),
  chainId: z.number().int().positive(),
  pool: addressSchema,
  depositId: z.number().int().nonnegative(),
  message: messageSchema,
  nullifier: word,
  noteRoot: word,
  change: word,
  points: z.array(word).length(8),
});

export async function disclose(session: Session, withdrawal: string, message: string): Promise<Disclosure> {
  const [note, another] = await notesToDisclose(session, withdrawal, message);
  if (!another) return discloseNote(session, note, message);
  const advice = "give the nullifier of one, or disclose the whole payment";
  throw new ListDaoError("INVALID_INPUT", `That transaction holds several withdrawals: ${advice}`);
}

/** Checks a request, and gives the wallet's notes whose withdrawals have that transaction hash or nullifier. */
export async function notesToDisclose(session: Session, name: string, message: string) {
  session.requireSpendKey();
  if (!messageSchema.safeParse(message).success) {
    throw new ListDaoError("INVALID_INPUT", `The message must be text of at most ${LONGEST_MESSAGE} characters`);
  }
  const wanted = `${name}`.trim().toLowerCase();
  const [note, ...others] = (await session.sync()).lineages
    .flatMap(({ notes }) => notes)
    .filter(
      ({ spend, nullifier }) =>
        spend?.kind === "withdrawal" && [spend.transactionHash, toHex32(nullifier)].includes(wanted),
    );
  if (note) return [note, ...others] as const;
  throw new ListDaoError("INVALID_INPUT", "No withdrawal of this wallet has that transaction hash or nullifier");
}

export async function discloseNote(
  session: Session,
  note: FoundNote,
  message: string,
  place?: { proof: number; proofs: number },
): Promise<Disclosure> {
  const { pool } = session.keys;
  // A random secret, so that this change has nothing in common with the real one.
  const proof = await session.prove(
    note,
    {
      amount: 0n,
      changeSecret: randomFieldElement(),
      context: disclosureContext(pool, message),
    },
    place,
  );
  return {
    version: DISCLOSURE_VERSION,
    chainId: pool.chainId,
    pool: pool.address,
    depositId: note.depositId,
    message,
    nullifier: toHex32(proof.nullifier),
    noteRoot: toHex32(proof.noteRoot),
    change: toHex32(proof.change),
    points: proof.points.map(toHex32),
  };
}

export function parseDisclosure(json: unknown): Disclosure {
  if (typeof json === "object" && json && "disclosures" in json) {
    throw refusal(`it is of a whole payment, ${say("checkAsPayment")}`);
  }
  return parseWith(disclosureSchema, json);
}

export function parseWith<Parsed>(schema: z.ZodType<Parsed>, json: unknown): Parsed {
  const result = schema.safeParse(json);
  if (result.success) return result.data;
  const [issue] = result.error.issues;
  throw refusal(`${issue?.path.join(".") || "its content"}: ${issue?.message}`);
}

/** Checked here and not by the pool's verifier: a call to that would show the link to the node. */
export async function verifyDisclosure(
  disclosure: Disclosure,
  { info, ledger, list }: PoolView,
  prover: ProvingService,
): Promise<DisclosedLink> {
  const { depositId, message } = disclosure;
  const [nullifier, noteRoot] = [BigInt(disclosure.nullifier), BigInt(disclosure.noteRoot)];
  if (!ledger.isCheckpoint(noteRoot)) throw refusal("its root is not a checkpoint of the pool");
  if (depositId >= ledger.depositCount) throw refusal(`the pool has no deposit ${depositId}`);
  const spend = ledger.spendOf(nullifier);
  if (spend?.kind !== "withdrawal") throw refusal("no withdrawal from the pool has its nullifier");

  const signals = {
    nullifier,
    noteRoot,
    change: BigInt(disclosure.change),
    association: BigInt(depositId),
    amount: 0n,
  };
  const proof = { ...signals, points: disclosure.points.map(BigInt) };
  if (!(await prover.verify(proof, disclosureContext(info, message)))) {
    throw refusal("its proof does not hold for this deposit, withdrawal and message");
  }
  const deposit = ledger.deposit(depositId);
  const { recipient, amount, fee, canonical: isCanonical } = spend;
  return {
    message,
    asset: info.asset,
    deposit: {
      depositId,
      depositor: deposit.depositor,
      amount: deposit.value,
      isIncluded: list.includes(depositId),
      ...placeOf(deposit),
    },
    withdrawal: { recipient, amount, fee, isCanonical, ...placeOf(spend) },
  };
}

const placeOf = ({ transactionHash, block, timestamp }: Place): Place => ({ transactionHash, block, timestamp });

export const refusal = (why: string) => new ListDaoError("INVALID_DISCLOSURE", `The disclosure is not valid: ${why}`);
