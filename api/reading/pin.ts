import { createHash } from "node:crypto";
import { z } from "zod";
import { HttpError } from "../http/errors";
import { getDepositsById } from "./queries/epochs";
import type { ChosenList, Snapshot } from "./snapshot";

/** Identifies one version of a list, so that a read stays on it across snapshots and copies of the API. */
const pinSchema = z.object({
  pool: z.string().max(42),
  epoch: z.int().min(0),
  depositCount: z.int().min(0),
  isHistorical: z.boolean(),
  fingerprint: z.string().max(32),
});

export type Pin = z.output<typeof pinSchema>;

/** A block at the same height and time with the same transaction has the same ancestors. */
function fingerprintOf(snapshot: Snapshot, { pool, epoch, published, depositCount }: ChosenList): Promise<string> {
  return snapshot.untilReorg(`fingerprint ${pool} ${epoch} ${depositCount}`, async () => {
    const [last] = await getDepositsById(snapshot.db, pool, [depositCount - 1]);
    const places = [published, last].map((event) => event && [event.block, event.timestamp, event.tx_hash]);
    const facts = JSON.stringify([places, published?.root, last?.commitment]);
    return createHash("sha256").update(facts).digest("base64url").slice(0, 16);
  });
}

export async function pinOf(snapshot: Snapshot, list: ChosenList): Promise<Pin> {
  const { poolAddress: pool, epoch, depositCount, isHistorical } = list;
  return { pool, epoch, depositCount, isHistorical, fingerprint: await fingerprintOf(snapshot, list) };
}

/** The pinned list, unless a reorg has taken its epoch or its deposits. */
export async function pinnedList(snapshot: Snapshot, pin: Pin): Promise<ChosenList> {
  const { pool, epoch, depositCount, isHistorical } = pin;
  const gone = () => new HttpError(410, "cursor is of a list that a reorg has replaced: start again");
  const current = await snapshot.list({ pool });
  if (epoch > current.epoch || depositCount > current.depositCount) throw gone();
  const published = epoch === 0 ? undefined : (await snapshot.list({ pool, epoch })).published;
  const list = { ...current, epoch, published, depositCount, isHistorical };
  if ((await fingerprintOf(snapshot, list)) !== pin.fingerprint) throw gone();
  return list;
}

const cursorSchema = z.object({
  version: z.literal(1),
  listing: z.string(),
  pin: pinSchema,
  after: z.union([z.int(), z.string().regex(/^0x[0-9a-f]{40}$/)]),
  /** Counted for an earlier page. */
  total: z.int().min(0).optional(),
});

export type Cursor = Omit<z.output<typeof cursorSchema>, "version">;

export const writeCursor = (cursor: Cursor): string =>
  Buffer.from(JSON.stringify({ version: 1, ...cursor })).toString("base64url");

export function readCursor(text: string): Cursor {
  try {
    return cursorSchema.parse(JSON.parse(Buffer.from(text, "base64url").toString()));
  } catch {
    throw new HttpError(400, "cursor is not one that this API gave");
  }
}
