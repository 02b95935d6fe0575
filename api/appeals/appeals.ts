import {
  type DepositRow,
  getAppeals,
  getProgress,
  judge,
  loadKeepersView,
  type RegistryState,
  type StoredAppeal,
} from "../../keeper";
import { SerialQueue } from "../../sdk/common/serial-queue";
import { clockSeconds, DAY } from "../../sdk/common/time";
import type { Db } from "../../service/database/schema";
import { HttpError } from "../http/errors";
import { publicVerdictOf } from "../reading/public-verdicts";
import type { Reader } from "../reading/reader";
import type { Authentic } from "./authenticator";
import {
  getAppealSignedWith,
  getAppealTimes,
  getDepositRow,
  insertAppeal,
  linkSignature,
  markTold,
  spendSignature,
} from "./queries";

export const APPEALS_A_DAY = 10;

type Receipt = Pick<StoredAppeal, "id" | "number" | "receivedAt">;

const spent = () => new HttpError(409, "signature has been used: sign again");

/**
 * Appeals as their depositor may know them. An outcome would tell a hidden status, and a depositor who knows that can
 * withdraw ahead of a removal. So until the status is public, a decided appeal is in every way like an open one.
 */
export class Appeals {
  #registry: RegistryState | undefined;
  readonly #loads = new SerialQueue();

  constructor(
    private readonly db: Db,
    private readonly reader: Reader,
  ) {}

  /** A copy of an accepted request gets the same receipt, which says nothing of an outcome. */
  async receive({ deposit, digest, expiry }: Authentic, message: string): Promise<Receipt> {
    const accepted = await getAppealSignedWith(this.db, digest);
    if (accepted) return accepted;
    const last = (await this.#asTold(deposit)).at(-1);
    // A refusal is returned and not thrown, so that its signature stays spent and cannot open an appeal later.
    const result = await this.db.transaction().execute(async (trx) => {
      if (!(await spendSignature(trx, digest, expiry))) return (await getAppealSignedWith(trx, digest)) ?? spent();
      const appeal = await add(trx, deposit, message, last);
      if (!(appeal instanceof HttpError)) await linkSignature(trx, digest, appeal.id);
      return appeal;
    });
    if (result instanceof HttpError) throw result;
    return result;
  }

  async read({ deposit, digest, expiry }: Authentic) {
    if (!(await spendSignature(this.db, digest, expiry))) throw spent();
    return this.#asTold(deposit);
  }

  /** A reply that was shown once stays visible, because its disappearance would reveal a new flag. */
  async #asTold(deposit: DepositRow) {
    const registry = await this.#loads.run(async () => {
      this.#registry = await loadKeepersView(this.db, this.#registry);
      return this.#registry;
    });
    // Read the status for an open appeal too, or the response time would reveal which appeals are decided.
    const { appeals, isPublic } = await this.reader.read(async ({ db }) => ({
      appeals: await getAppeals(db, deposit),
      isPublic: await isStatusPublic(db, registry, deposit),
    }));
    const told = [];
    for (const { state, answer, toldAt, ...appeal } of appeals) {
      const mayTell = state !== "open" && (isPublic || toldAt !== undefined);
      if (mayTell && toldAt === undefined) await markTold(this.db, appeal.id);
      told.push({
        ...appeal,
        state: mayTell ? state : ("open" as const),
        reply: mayTell ? (answer?.reply ?? null) : null,
      });
    }
    return told;
  }
}

/** Whether the deposit's status is already public, counting decisions that the keeper will apply in its next round. */
async function isStatusPublic(db: Db, registry: RegistryState, deposit: DepositRow): Promise<boolean> {
  const row = await getDepositRow(db, deposit.pool, deposit.id);
  if (row?.commitment !== deposit.commitment) return false;
  const [judged] = await judge(db, registry, [row], (await getProgress(db))?.timestamp ?? 0);
  const shown = await publicVerdictOf(db, row, { isOldEnough: true });
  return judged?.verdict.status === row.status && shown.status === row.status;
}

async function add(
  db: Db,
  deposit: DepositRow,
  message: string,
  last: (Receipt & Pick<StoredAppeal, "state" | "message">) | undefined,
): Promise<Receipt | HttpError> {
  const oneAtATime = new HttpError(
    409,
    "This deposit already has an open appeal, and can have only one at a time: wait for the reply",
  );
  // The same words again are from someone who never got the receipt.
  if (last?.state === "open") return last.message === message ? last : oneAtATime;

  const since = clockSeconds() - DAY;
  const times = await getAppealTimes(db, deposit.depositor, since);
  if (times.length >= APPEALS_A_DAY) {
    const wait = `${(times[0] ?? since) - since}`;
    return new HttpError(429, `An account can appeal ${APPEALS_A_DAY} times a day: try again in ${wait} s`, {
      "Retry-After": wait,
    });
  }
  return (await insertAppeal(db, deposit, (last?.number ?? 0) + 1, message)) ?? oneAtATime;
}
