import { existsSync } from "node:fs";
import { rm } from "node:fs/promises";
import { id, type TransactionReceipt } from "ethers";
import { z } from "zod";
import { messageOf } from "../../sdk/common/errors";
import { readJsonFile } from "../../sdk/node/text-file";
import type { Call } from "../core/contract";
import { besideFile, replaceJsonFile } from "../core/files";
import { callDigestOf, type DeployContext } from "../core/journal";
import { attemptSchema, send } from "../core/sender";

const savedSchema = attemptSchema.extend({ version: z.literal(1) });

/**
 * Sends one call of a task. Until it is mined it is saved in a file of its own, so that repeating the task speeds it up
 * and does not queue a second. No trouble with that file stops the call, which may be a pause.
 */
export async function sendCall(
  context: Omit<DeployContext, "build">,
  action: string,
  call: Call,
): Promise<TransactionReceipt> {
  const { signer, file, log } = context;
  const path = besideFile(file, `pending-${id(`${await signer.getAddress()} ${callDigestOf(call)}`).slice(2, 10)}`);
  const warn = (error: unknown): undefined => void log(`Warning: ${messageOf(error)}`);

  const content = existsSync(path) ? await readJsonFile(path, "INVALID_DEPLOYMENT").catch(warn) : undefined;
  const saved = savedSchema.safeParse(content).data;
  // A call mined before this run does not count as done: a pause may have been lifted since.
  const earlier = saved && saved.nonce >= (await signer.getNonce()) ? saved : undefined;
  const receipt = await send(context, action, call, {
    earlier,
    remember: (attempt) => replaceJsonFile(path, { version: 1, ...attempt }).catch(warn),
  });
  await rm(path, { force: true }).catch(warn);
  return receipt;
}
