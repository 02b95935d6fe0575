import { existsSync } from "node:fs";
import { rm } from "node:fs/promises";
import { id, type Signer, type TransactionReceipt } from "ethers";
import { z } from "zod";
import { isLocalChain } from "../../sdk/deployment";
import { ListDaoError, messageOf } from "../../sdk/errors";
import { readJsonFile } from "../../sdk/node/text-file";
import type { Build } from "./build";
import { chainIdOf } from "./chain";
import { parseInput } from "./config";
import type { Call } from "./contract";
import { besideFile, createJsonFile, replaceJsonFile, setAside } from "./files";
import { isKnown, providerOf, send } from "./sender";

const journalSchema = z.object({
  version: z.literal(1),
  chainId: z.number(),
  plan: z.string(),
  steps: z.record(z.string(), z.object({ call: z.string(), nonce: z.number(), hashes: z.array(z.string()) })),
});

type JournalContent = z.infer<typeof journalSchema>;

export interface DeployContext {
  /** Must sign locally, as a `Wallet` does: each transaction's hash is saved before it is sent. */
  signer: Signer;
  build: Build;
  /** The path of the deployment file. */
  file: string;
  log: (line: string) => void;
}

export interface Created {
  address: string;
  blockNumber: number;
  blockHash: string;
}

const digestOf = (value: unknown): string =>
  id(JSON.stringify(value, (_, item) => (typeof item === "bigint" ? item.toString() : item)));

/** Identifies a run by who sends it, what it is to do, and the code that it deploys. */
export async function planOf({ signer, build }: DeployContext, intent: unknown): Promise<string> {
  return digestOf([await signer.getAddress(), intent, Object.values(build.artifacts).map(({ bytecode }) => bytecode)]);
}

const journalFileOf = (file: string): string => besideFile(file, "journal");

/** A run's transactions, saved beside the deployment file until it ends, so that running it again resumes it. */
export class Journal {
  private constructor(
    private readonly context: DeployContext,
    private readonly content: JournalContent,
    private isSaved: boolean,
  ) {}

  static async open(context: DeployContext, plan: string): Promise<Journal> {
    const provider = providerOf(context.signer);
    const chainId = await chainIdOf(provider);
    const path = journalFileOf(context.file);

    if (existsSync(path)) {
      const found = parseInput(journalSchema, await readJsonFile(path, "INVALID_DEPLOYMENT"), `The journal ${path}`);
      const hashes = Object.values(found.steps).flatMap((step) => step.hashes);
      if (isLocalChain(found.chainId) && isLocalChain(chainId) && !(await isKnown(provider, hashes))) {
        context.log(`Moved the journal of another local chain to ${await setAside(path)}`);
      } else if (found.chainId === chainId && found.plan === plan) {
        context.log(`Resuming from ${path}`);
        return new Journal(context, found, true);
      } else {
        throw new ListDaoError(
          "INVALID_DEPLOYMENT",
          `${path} is of an unfinished run with another chain, key, configuration or code: finish that run, or move the file away to abandon it`,
        );
      }
    }
    return new Journal(context, { version: 1, chainId, plan, steps: {} }, false);
  }

  /** Removes the journal of a run that was cut short after its last step. */
  static async clear(file: string, plan: string): Promise<void> {
    const path = journalFileOf(file);
    if (!existsSync(path)) return;
    if (journalSchema.safeParse(await readJsonFile(path, "INVALID_DEPLOYMENT")).data?.plan === plan) await rm(path);
  }

  async create(name: string, creation: Call): Promise<Created> {
    const step = `deploy ${name}`;
    const { contractAddress: address, blockNumber, blockHash } = await this.#mine(step, creation);
    if (!address) throw new ListDaoError("TRANSACTION_FAILED", `Cannot ${step}: the node's receipt names no contract`);
    this.context.log(`Deployed ${name} at ${address}`);
    return { address, blockNumber, blockHash };
  }

  async transact(step: string, call: Call): Promise<void> {
    this.context.log(`Done: ${step} (${(await this.#mine(step, call)).hash})`);
  }

  async close(): Promise<void> {
    await rm(journalFileOf(this.context.file), { force: true });
  }

  #mine(step: string, call: Call): Promise<TransactionReceipt> {
    const digest = digestOf([call.to, call.data]);
    const saved = this.content.steps[step];
    return send(this.context.signer, step, call, {
      // The call differs if a reorg has moved a contract that it names.
      earlier: saved?.call === digest ? saved : undefined,
      remember: async (attempt) => {
        this.content.steps[step] = { call: digest, ...attempt };
        await (this.isSaved ? replaceJsonFile : createJsonFile)(journalFileOf(this.context.file), this.content);
        this.isSaved = true;
      },
    }).catch((cause) => {
      if (!this.isSaved) throw cause;
      throw new ListDaoError("TRANSACTION_FAILED", `${messageOf(cause)}. Run the same command again to resume`, {
        cause,
      });
    });
  }
}
