import { join } from "node:path";
import { createWalletFile } from "../../cli/wallet/file";
import { scratchDir } from "../support/cli";
import { phraseOf } from "../support/wallet";

/** The path of Alice's wallet file, under a key that is quick to make. */
export async function quickWalletFile(password, depositors = []) {
  const file = join(scratchDir(), "wallet.json");
  await createWalletFile(file, { secret: { phrase: phraseOf("alice") }, depositors }, password, 1024);
  return file;
}
