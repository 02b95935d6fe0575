import { existsSync } from "node:fs";
import type { Db } from "../database/schema";
import type { Blocklist } from "./blocklists";
import { getListedAddresses, isSuddenLoss, type SourceRow } from "./stored-lists";

/** Which stored list each list of the settings is. No row is given to two. */
type Matches = Map<Blocklist, SourceRow>;

const isUrl = (place: string) => /^https?:\/\//.test(place);

const unmatched = (rows: readonly SourceRow[], matches: Matches) =>
  rows.filter((row) => row.place !== null && ![...matches.values()].includes(row));

/** The lists that are where they were, or that the operator has given their earlier name. */
export function matchBySettings(lists: readonly Blocklist[], rows: readonly SourceRow[]): Matches {
  const tests: ((list: Blocklist, row: SourceRow) => boolean)[] = [
    (list, row) => row.place === list.place && row.choice === list.choice,
    (list, row) => list.hasGivenName && row.name === list.name,
    (list, row) => row.place === list.place && row.is_in_use === 1,
  ];
  const matches: Matches = new Map();
  for (const fits of tests) {
    for (const list of lists.filter((each) => !matches.has(each))) {
      const row = unmatched(rows, matches).find((each) => fits(list, each));
      if (row) matches.set(list, row);
    }
  }
  return matches;
}

/** Those of `matchBySettings`, and the lists that have moved, which their addresses tell. The best fit goes first. */
export async function recogniseLists(
  db: Db,
  lists: readonly Blocklist[],
  rows: readonly SourceRow[],
  signal: AbortSignal,
): Promise<Matches> {
  const matches = matchBySettings(lists, rows);
  const moves = [];
  for (const row of unmatched(rows, matches)) {
    let stored: Set<string> | undefined;
    for (const list of lists.filter((each) => !matches.has(each))) {
      const signs = signsOfMove(row, list.place);
      if (!signs.isNamesake && !signs.hasLeft) continue;
      stored ??= await getListedAddresses(db, row.name);
      const now = await list.read(signal);
      const shared = [...stored].filter((address) => now.has(address)).length;
      if (!hasMoved(signs, stored.size, now.size, shared)) continue;
      moves.push({ list, row, likeness: shared / (stored.size + now.size - shared || 1), depth: signs.depth });
    }
  }
  moves.sort((a, b) => b.likeness - a.likeness || b.depth - a.depth || b.row.is_in_use - a.row.is_in_use);
  for (const { list, row } of moves) {
    if (!matches.has(list) && ![...matches.values()].includes(row)) matches.set(list, row);
  }
  return matches;
}

function signsOfMove({ place: stored, is_in_use }: SourceRow, place: string) {
  const before = stored ?? "";
  // All that is known of a URL is its origin.
  const stepsOf = (text: string) => (isUrl(text) ? text.split("#", 1) : text.split(/[/\\]/).reverse());
  const [then, now] = [stepsOf(before), stepsOf(place)];
  const differs = then.findIndex((step, i) => step !== now[i]);
  const depth = differs < 0 ? then.length : differs;
  const wasInUse = is_in_use === 1;
  const hasLeft = wasInUse && !isUrl(before) && !isUrl(place) && !existsSync(before);
  return { depth, isNamesake: depth > 0, wasInUse, hasLeft };
}

/**
 * Taking one list for another would delist addresses, and stretch clearances over new findings. The opposite mistake
 * admits nobody, since the old findings stand. So a name alone is never enough.
 */
function hasMoved(signs: ReturnType<typeof signsOfMove>, before: number, now: number, shared: number): boolean {
  const { isNamesake, wasInUse, hasLeft } = signs;
  // A copy that shrank is taken for the same list, so that the guard refuses it and the operator decides.
  const hasShrunk = wasInUse && isSuddenLoss(before - shared, before);
  if (isNamesake && hasLeft) return shared > 0 || before === 0 || hasShrunk;
  if (hasShrunk) return shared * 2 > now;
  return shared * 2 > Math.max(before, now) && (hasLeft || shared === before);
}
