import { idsIn } from "../../protocol/bitmap";
import type { InclusionList } from "../../protocol/inclusion-list";
import type { Ledger } from "../../sync/ledger";
import type { AnonymitySet } from "./anonymity";
import type { Holdings } from "./holdings";
import type { Shown } from "./record";
import type { Lineage } from "./recovery";

type Among = NonNullable<Shown["among"]>;

/** An attempt's set, for the record. Nearly every deposit is listed, so ranges of ids are far shorter than the set. */
export function amongOf(ledger: Ledger, list: InclusionList, amount: bigint, noteCount: number): Among {
  const ranges: Among["ranges"] = [];
  for (const id of list.words.flatMap((word, index) => idsIn(index, word))) {
    if (id >= ledger.depositCount || ledger.noteIndexAt(id) >= noteCount) break;
    const last = ranges.at(-1);
    if (last?.[1] === id - 1) last[1] = id;
    else ranges.push([id, id]);
  }
  return { amount: `${amount}`, ranges };
}

/** What `set` has in common with every earlier attempt at the same note. They show one nullifier, so it hides in no more. */
export function commonSet(holdings: Holdings, { deposit, last }: Lineage, set: AnonymitySet): AnonymitySet {
  const attempts = holdings.timesShown(last);
  if (attempts.length === 0) return set;
  // An exit names its deposit.
  if (attempts.some(({ action }) => action === "exit")) return new Map([[deposit.id, deposit.value]]);
  let common = [...set];
  for (const { among } of attempts) if (among) common = within(among, common);
  for (const attempt of attempts) if (!attempt.among) common = atMost(holdings, deposit.id, attempt, common);
  return new Map(common);
}

type Members = [depositId: number, value: bigint][];

/** Both are in order of id. */
function within({ amount, ranges }: Among, members: Members): Members {
  const least = BigInt(amount);
  let at = 0;
  return members.filter(([id, value]) => {
    while ((ranges[at]?.[1] ?? id) < id) at++;
    return value >= least && (ranges[at]?.[0] ?? Number.POSITIVE_INFINITY) <= id;
  });
}

/**
 * Release 0.1.0 recorded only a set's size, which is all that can be left of it. Its members were made before the
 * attempt's deadline, and are taken to be the wallet's own, who hide nobody, and then the oldest.
 */
function atMost({ view, lineages }: Holdings, spentId: number, attempt: Shown, members: Members): Members {
  const ownIds = new Set(lineages.map(({ deposit }) => deposit.id));
  const rankOf = (id: number) => (id === spentId ? 0 : ownIds.has(id) ? 1 : 2);
  return members
    .filter(([id]) => id === spentId || view.ledger.timestampAt(id) <= attempt.deadline)
    .sort(([a], [b]) => rankOf(a) - rankOf(b) || a - b)
    .slice(0, Math.max(attempt.anonymitySet, 1));
}
