import { Wallet } from "ethers";
import { ListDaoError } from "../../sdk/common/errors";
import { openWallet, type PoolGovernance, type PoolWallet, type Progress } from "../../sdk/node";
import { progressBar } from "../../service/logging/progress";
import { privateKey } from "../../service/settings/parsers";
import type { Settings } from "../../service/settings/setting";
import { typedWait } from "./arguments";
import { PENDING_ADVICE } from "./output";
import { openWithPassword } from "./password";
import { type Asking, askSecret } from "./prompt";
import type { WALLET_SETTINGS } from "./settings";

export type WalletGroup = typeof WALLET_SETTINGS;

export interface Waiting {
  maxWait?: string;
}

export interface Sending extends Asking, Waiting {
  again?: true;
}

/** Short, because it delays exits too. The next command resumes the reading where this one stopped. */
const GOVERNANCE_WAIT_SECONDS = 5;

const STAGES = {
  approving: "Approving the token",
  checkpointing: "Making a checkpoint",
  proving: "Proving",
  sending: "Sending",
  confirming: "Waiting for it to be mined",
};

/** Runs `work` with a way to show its progress on standard error. */
export async function withProgress<Result>(work: (onProgress: (progress: Progress) => void) => Promise<Result>) {
  const bar = progressBar("Syncing");
  return work(({ stage, done = 0, total = 0, transactionHash, proof, proofs = 1 }) => {
    if (stage === "syncing" && done < total) return bar.show(done, total);
    bar.end();
    if (transactionHash) console.error(`Waiting for ${transactionHash} to be mined…`);
    else if (stage === "proving" && proofs > 1) console.error(`Proving note ${proof} of ${proofs}…`);
    else if (stage !== "syncing") console.error(`${STAGES[stage]}…`);
  }).finally(bar.end);
}

/**
 * Opens the wallet file and syncs. `needs` says what the command cannot do without: the phrase, an account that
 * signs, or the phrase and one that pays. PRIVATE_KEY is used whenever it is set, so that its deposits count.
 */
export async function withWallet(
  settings: Settings<WalletGroup>,
  needs: "nothing" | "phrase" | "signer" | "payer",
  work: (wallet: PoolWallet, payer: string | undefined, governance: PoolGovernance) => Promise<void>,
  waiting: Waiting = {},
): Promise<void> {
  const maxWait = waiting.maxWait === undefined ? undefined : typedWait(waiting.maxWait);
  const file = await openWithPassword(settings);
  try {
    if ((needs === "phrase" || needs === "payer") && "viewingKey" in file.secret) {
      throw new ListDaoError(
        "WATCH_ONLY",
        `${settings.WALLET_FILE} is watch-only: this command needs the wallet's phrase`,
      );
    }
    const key =
      settings.PRIVATE_KEY ?? (needs === "payer" || needs === "signer" ? await askPrivateKey(needs) : undefined);
    const signer = key === undefined ? undefined : new Wallet(key);
    await withProgress(async (onProgress) => {
      const wallet = await openWallet({
        ...file.secret,
        rpc: settings.RPC_URL,
        maxHeadAge: settings.MAX_HEAD_AGE,
        maxWait,
        deployment: settings.DEPLOYMENT,
        pool: settings.POOL,
        signer,
        depositors: file.depositors,
        record: file.records,
        cache: `${settings.WALLET_FILE}.cache`,
        onProgress,
      });
      onProgress({ stage: "syncing" });
      try {
        // Every command reads it, so the request does not tell the node which command is running.
        const governance = await wallet.governance({ maxWait: GOVERNANCE_WAIT_SECONDS });
        for (const { message } of [...wallet.warnings, ...governance.warnings]) console.error(`warning: ${message}`);
        await work(wallet, signer?.address, governance);
      } catch (error) {
        const isPending = error instanceof ListDaoError && error.code === "TRANSACTION_PENDING";
        if (isPending && wallet.pending().some(({ account }) => account)) console.error(PENDING_ADVICE);
        throw error;
      } finally {
        wallet.close();
      }
    });
  } finally {
    file.close();
  }
}

async function askPrivateKey(role: "payer" | "signer"): Promise<string> {
  const typed = await askSecret(
    "PRIVATE_KEY",
    `The private key of the account that ${role === "payer" ? "pays" : "made the deposit"}`,
  );
  const { data, error } = privateKey.safeParse(typed.trim());
  if (data) return data;
  throw new ListDaoError("INVALID_SETTING", `PRIVATE_KEY ${error?.issues[0]?.message}`);
}
