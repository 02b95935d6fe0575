import { z } from "zod";
import { answerAppeal, UnseenFindings } from "../../../keeper";
import { HttpError } from "../../http/errors";
import { parse, wholeNumber } from "../../http/parameters";
import type { KeeperView } from "../queries/keeper-view";
import { reference, refusalOfUnseen, resolve, seenDigests, type Unseen } from "./decisions";

const answerBody = z.object({
  deposit: reference,
  number: wholeNumber(1, Number.MAX_SAFE_INTEGER),
  outcome: z.enum(["cleared", "upheld"], "must be cleared or upheld"),
  reason: z.string("is required"),
  reply: z.string("is required"),
  seen: seenDigests,
});

export async function recordAppealAnswer(
  keeper: KeeperView,
  author: string,
  body: unknown,
): Promise<{ state: string } | Unseen> {
  const { deposit: named, ...answer } = parse(answerBody, body);
  const [deposit] = await resolve(keeper, [named]);
  if (!deposit) throw new HttpError(404, "There is no such deposit");
  const seen = [...answer.seen, ...named.split(":").slice(-1)];
  const { registry } = await keeper.state();
  try {
    return { state: await answerAppeal(keeper.db, registry, { ...answer, deposit, author, seen }) };
  } catch (error) {
    if (error instanceof UnseenFindings) return refusalOfUnseen(error, [deposit]);
    throw error;
  }
}
