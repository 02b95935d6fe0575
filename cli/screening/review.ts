import { getAddress } from "ethers";
import { addReviews, loadRegistry, type NewReviews, UnseenFindings } from "../../keeper/reviewing/add-reviews";
import { withNothingNew } from "../../keeper/reviewing/last-explained";
import {
  describeConcern,
  getOpenFindings,
  type OpenFindings,
  pendingApprovalsOf,
  type ReviewSubject,
} from "../../keeper/reviewing/open-findings";
import { whyNotReviewer } from "../../keeper/reviewing/reviewers";
import type { REVIEW_SETTINGS } from "../../keeper/settings";
import { Follower } from "../../sdk/chain/follower";
import { addressSchema } from "../../sdk/common/address";
import { ListDaoError } from "../../sdk/common/errors";
import { withoutControls } from "../../sdk/common/text";
import { connectChain } from "../../service/chain/connect";
import { getMeta } from "../../service/database/meta";
import type { Db } from "../../service/database/schema";
import { loadSigner } from "../../service/settings/signer";
import type { Invocation } from "../common/command";
import { withExistingDatabase } from "../common/database";
import { findSubject } from "./subjects";

type ReviewInvocation = Invocation<typeof REVIEW_SETTINGS, { reason: string; pool?: string; seen?: string }>;

/** Runs `work` on the keeper's database, once the key is seen to be a reviewer's. */
export async function asReviewer(
  settings: ReviewInvocation["settings"],
  work: (db: Db, author: string) => Promise<void>,
): Promise<void> {
  const { author, registry } = await identifyReviewer(settings);
  await withExistingDatabase(settings.DATABASE_URL, async (db) => {
    if ((await getMeta(db, "deployment"))?.registry !== registry.toLowerCase()) {
      throw new ListDaoError("DATABASE", "The database belongs to a different deployment than the reviewer's role");
    }
    await work(db, author);
  });
}

export const splitDigests = (seen: string | undefined) => seen?.toLowerCase().split(/[\s,]+/);

export const reviewAs = (action: NewReviews["action"]) => async (invocation: ReviewInvocation) => {
  const { settings, options, args } = invocation;
  await asReviewer(settings, async (db, author) => {
    const subjects: ReviewSubject[] = [];
    for (const text of args) {
      const { address, deposits } = await findSubject(db, text, options.pool);
      // A typo in an address would flag a stranger, and leave the right one listed.
      const [typo] = (address && addressSchema.safeParse(text).error?.issues) || [];
      if (typo) throw new ListDaoError("INVALID_INPUT", `${text} ${typo.message}`);
      subjects.push(...(address ? [address] : deposits));
    }
    const reviews = { action, subjects, author, reason: options.reason };
    if (action === "clear") return clear(db, reviews, splitDigests(options.seen));
    const ids = await addReviews(db, reviews);
    console.log(action === "note" ? `Recorded as note ${ids.join(", ")}.` : recorded(ids));
  });
};

const recorded = (ids: number[]) => `Recorded as review ${ids.join(", ")}. The keeper takes it up in its next round.`;

const linesOf = (open: readonly OpenFindings[]): string[] =>
  open.flatMap(({ address, concerns }) =>
    concerns.map((concern) => withoutControls(`${getAddress(address)}: ${describeConcern(concern)}`)),
  );

/** Without `seen`, it goes by what `explain` has shown. Either way it prints the findings that it covers. */
async function clear(db: Db, reviews: NewReviews, seen: string[] | undefined): Promise<void> {
  const registry = await loadRegistry(db);
  const readOpen = async () => {
    const open: OpenFindings[] = [];
    for (const subject of reviews.subjects) open.push(await getOpenFindings(db, registry, subject));
    return open;
  };
  const open = await readOpen();
  const shown = seen ?? (await withNothingNew(db, open, reviews.author)).map(({ digest }) => digest);
  const ids = await addReviews(db, { ...reviews, registry, seen: shown }).catch((error: unknown) => {
    if (!(error instanceof UnseenFindings)) throw error;
    throw new ListDaoError("INVALID_INPUT", `${error.message}. Read them with listdao explain first`);
  });
  console.log([recorded(ids), ...linesOf(open).map((line) => `It covers ${line}`)].join("\n"));
  const pending = pendingApprovalsOf((await readOpen()).flatMap(({ concerns }) => concerns));
  if (pending.some(({ id }) => ids.includes(id))) console.log("It counts once a second reviewer clears the same.");
}

async function identifyReviewer(settings: ReviewInvocation["settings"]) {
  const { address: author } = await loadSigner("REVIEWER", settings);
  const { rpc, deployment } = await connectChain(settings);
  const { registry } = deployment;
  const refusal = await whyNotReviewer(
    { follower: new Follower(rpc), registry, allowed: settings.REVIEWERS ?? [] },
    author,
  );
  if (refusal) throw new ListDaoError("INVALID_SETTING", refusal);
  return { author, registry };
}
