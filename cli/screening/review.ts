import { addReviews, type NewReviews, type ReviewSubject } from "../../keeper/reviewing/add-reviews";
import { whyNotReviewer } from "../../keeper/reviewing/reviewers";
import type { REVIEW_SETTINGS } from "../../keeper/settings";
import { Follower } from "../../sdk/chain/follower";
import { addressSchema } from "../../sdk/common/address";
import { ListDaoError } from "../../sdk/common/errors";
import { connectChain } from "../../service/chain/connect";
import { getMeta } from "../../service/database/meta";
import { loadSigner } from "../../service/settings/signer";
import type { Invocation } from "../common/command";
import { withExistingDatabase } from "../common/database";
import { findSubject } from "./subjects";

type ReviewInvocation = Invocation<typeof REVIEW_SETTINGS, { reason: string; pool?: string }>;

export const reviewAs = (action: NewReviews["action"]) => async (invocation: ReviewInvocation) => {
  const { settings, options, args } = invocation;
  const { author, registry } = await identifyReviewer(settings);
  await withExistingDatabase(settings.DATABASE_URL, async (db) => {
    if ((await getMeta(db, "deployment"))?.registry !== registry.toLowerCase()) {
      throw new ListDaoError("DATABASE", "The database is not of the deployment in which the reviewer has its role");
    }
    const subjects: ReviewSubject[] = [];
    for (const text of args) {
      const { address, deposits } = await findSubject(db, text, options.pool);
      // A typo in an address would flag a stranger, and leave the right one listed.
      const [typo] = (address && addressSchema.safeParse(text).error?.issues) || [];
      if (typo) throw new ListDaoError("INVALID_INPUT", `${text} ${typo.message}`);
      subjects.push(...(address ? [address] : deposits));
    }
    const ids = await addReviews(db, { action, subjects, author, reason: options.reason });
    console.log(`Recorded as review ${ids.join(", ")}. The keeper takes it up in its next round.`);
  });
};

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
