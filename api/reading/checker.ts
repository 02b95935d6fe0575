import { HttpError, undecided } from "../http/errors";
import { getListedDepositors, getStandings, type Question } from "./queries/membership";
import type { Reader } from "./reader";
import type { Choice, ChosenList, Snapshot } from "./snapshot";

/** Items in one snapshot, past which checks wait for the next. */
const MOST_TOGETHER = 1_000;

export interface Check {
  choice: Choice & { metadata?: boolean | undefined };
  addresses: readonly string[];
  commitments: readonly string[];
}

export interface Checked {
  /** Closed by now: it only tells how fresh the answer is. */
  snapshot: Snapshot;
  list: ChosenList;
  description: Awaited<ReturnType<Snapshot["describe"]>> | undefined;
  areIncluded: boolean[];
  /** For each commitment, its depositor if it is on the list. */
  depositors: (string | null)[];
}

type Waiting = Check & { resolve(checked: Checked): void; reject(error: unknown): void };

/**
 * Answers all the checks that arrive in one turn of the event loop with one snapshot and one query. That is as quick
 * as a cache, and no answer is older than its request.
 */
export class Checker {
  #waiting: Waiting[] = [];

  constructor(private readonly reader: Reader) {}

  check(check: Check): Promise<Checked> {
    return new Promise((resolve, reject) => {
      if (this.#waiting.push({ ...check, resolve, reject }) === 1) setImmediate(() => this.#answerSome());
    });
  }

  #answerSome(): void {
    let items = 0;
    const tooMany = this.#waiting.findIndex(({ addresses, commitments }, i) => {
      items += addresses.length + commitments.length;
      return i > 0 && items > MOST_TOGETHER;
    });
    const checks = this.#waiting.splice(0, tooMany < 0 ? this.#waiting.length : tooMany);
    if (this.#waiting.length > 0) setImmediate(() => this.#answerSome());
    this.reader
      .read((snapshot) => answer(snapshot, checks))
      .catch((error: unknown) => {
        for (const { reject } of checks) reject(error);
      });
  }
}

async function answer(snapshot: Snapshot, checks: readonly Waiting[]): Promise<void> {
  const lists = new Map<string, ChosenList>();
  const accepted = [];
  const [addresses, commitments]: [Question[], Question[]] = [[], []];
  for (const check of checks) {
    const { choice } = check;
    const key = `${choice.pool} ${choice.merkle_root} ${choice.epoch}`;
    try {
      const list = lists.get(key) ?? (await snapshot.list(choice));
      lists.set(key, list);
      accepted.push({ check, list, description: choice.metadata ? await snapshot.describe(list) : undefined });
      for (const address of check.addresses) addresses.push([address, list]);
      for (const commitment of check.commitments) commitments.push([commitment, list]);
    } catch (error) {
      // One client's unknown root is no reason to fail the others.
      if (!(error instanceof HttpError)) throw error;
      check.reject(error);
    }
  }

  const allStandings = await getStandings(snapshot.db, addresses, snapshot.indexVersion);
  const allDepositors = await getListedDepositors(snapshot.db, commitments);
  for (const { check, list, description } of accepted) {
    const standings = allStandings.splice(0, check.addresses.length);
    const depositors = allDepositors.splice(0, check.commitments.length);
    const areIncluded = standings.map((standing) => standing === "included");
    if (standings.includes("undecided")) check.reject(undecided());
    else check.resolve({ snapshot, list, description, areIncluded, depositors });
  }
}
