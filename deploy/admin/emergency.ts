import { z } from "zod";
import { parseInput } from "../../sdk/common/parse";
import { wordIndexOf } from "../../sdk/protocol/bitmap";
import { type Batches, performAs } from "./perform";
import type { Session } from "./session";

const idsSchema = z.array(z.string().regex(/^\d{1,8}$/, "must be a whole number below 2^24")).min(1, "names none");

interface Deposits {
  /** Each may itself be a list, separated by commas. */
  depositIds: string[];
  pool?: string;
}

/** Every pool unless one is named: in an emergency too much is safer than too little. */
export async function pause(session: Session, args: { pool?: string }): Promise<Batches> {
  const pools = args.pool === undefined ? session.pools() : [session.pool(args.pool)];
  const action = `pause ${args.pool === undefined ? "every pool" : session.pool(args.pool).address}`;
  return performAs(
    session,
    "guardian",
    action,
    pools.map((pool) => pool.call("pause")),
  );
}

export async function unpause(session: Session, args: { pool?: string }): Promise<Batches> {
  const pool = session.pool(args.pool);
  return performAs(session, "admin", `unpause ${pool.address}`, [pool.call("unpause")]);
}

export const exclude = (session: Session, deposits: Deposits) => changeBars(session, "exclude", deposits);

export const pardon = (session: Session, deposits: Deposits) => changeBars(session, "pardon", deposits);

async function changeBars(session: Session, change: "exclude" | "pardon", args: Deposits): Promise<Batches> {
  const { address } = session.pool(args.pool);
  const given = args.depositIds.flatMap((text) => text.split(/[\s,]+/)).filter(Boolean);
  const ids = [...new Set(parseInput(idsSchema, given, "The list of deposit ids").map(Number))].sort((a, b) => a - b);
  const cap = async (name: string) => Number(await session.registry.read<bigint>(name));
  const groups = inCallSizedGroups(ids, await cap("MAX_WORDS_PER_CALL"), await cap("MAX_IDS_PER_CALL"));
  const calls = groups.map((group) => session.registry.call(change, address, group));
  const action = `${change} ${ids.length === 1 ? `deposit ${ids[0]}` : `${ids.length} deposits`} of ${address}`;
  return performAs(session, change === "exclude" ? "guardian" : "admin", action, calls);
}

export function inCallSizedGroups(sortedIds: number[], maxWords: number, maxIds: number): number[][] {
  const groups: number[][] = [];
  for (const id of sortedIds) {
    const last = groups.at(-1);
    if (last && last.length < maxIds && new Set([...last, id].map(wordIndexOf)).size <= maxWords) last.push(id);
    else groups.push([id]);
  }
  return groups;
}
