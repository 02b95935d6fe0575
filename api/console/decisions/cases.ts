import { getAddress } from "ethers";
import { z } from "zod";
import { getCaseHolders, releaseCases, takeCase } from "../../../keeper";
import { HttpError } from "../../http/errors";
import { address, parse } from "../../http/parameters";
import type { KeeperView } from "../queries/keeper-view";
import { reference, resolve } from "./decisions";

const caseBody = z.object({
  action: z.enum(["take", "release"], "must be take or release"),
  deposit: reference,
  /** The reviewer to take it over from, so that nobody does that unawares. */
  from: address.optional(),
});

/** Takes a case, takes it over, or releases the reviewer's own. */
export async function changeHolder(keeper: KeeperView, reviewer: string, body: unknown): Promise<void> {
  const { db } = keeper;
  const { action, deposit, from } = parse(caseBody, body);
  for (const row of await resolve(keeper, [deposit])) {
    if (action === "release") await releaseCases(db, row, reviewer);
    else if (await takeCase(db, row, reviewer, from)) continue;
    const holder = (await getCaseHolders(db, [row]))(row);
    if (holder) throw new HttpError(409, `${getAddress(holder.reviewer)} has this case`);
    if (action === "take") throw new HttpError(409, "Another reviewer has just taken or released this case: try again");
  }
}
