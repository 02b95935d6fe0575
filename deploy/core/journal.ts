import { existsSync } from "node:fs";
import { rm } from "node:fs/promises";
import { id, type Signer, type TransactionReceipt } from "ethers";
import { z } from "zod";
import { isLocalChain } from "../../sdk/common/deployment";
import { ListDaoError, messageOf } from "../../sdk/common/errors";
import { stringifyWithBigints } from "../../sdk/common/json";
import { parseInput } from "../../sdk/common/parse";
import { readJsonFile } from "../../sdk/node/text-file";
import type { Build } from "./build";
import { chainIdOf } from "./chain";
import type { Call } from "./contract";
import { CostEstimate } from "./cost";
import { besideFile, createJsonFile, replaceJsonFile, setAside } from "./files";
import { HASHERS } from "./hashers";
import { providerOf } from "./node";
import type { CreatedContract } from "./record";
import { type Attempt, attemptSchema, findKnown, findReceipt, send } from "./sender";

const journalSchema = z.object({
  version: z.literal(1),
  chainId: z.number(),
  plan: z.string(),
  steps: z.record(z.string(), attemptSchema.extend({ call: z.string() })),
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

/** What a run does to the chain. Each step has a name of its own. */
export interface Steps {
  create(name: string, creation: Call): Promise<Created>;
  transact(step: string, call: Call): Promise<void>;
}

const digestOf = (value: unknown): string => id(stringifyWithBigints(value));

/** Identifies a run by who sends it, what it is to do, and the code that it deploys. */
export async function planOf({ signer, build }: DeployContext, intent: unknown): Promise<string> {
  const code = Object.values({ ...build.artifacts, ...HASHERS }).map(({ bytecode }) => bytecode);
  return digestOf([await signer.getAddress(), intent, code]);
}

export const callDigestOf = ({ to, data }: Call): string => digestOf([to, data]);

const journalFileOf = (file: string): string => besideFile(file, "journal");

/** The first step of every `deploy` of release 0.1.0, with the digest of its call. */
const FIRST_STEP_OF_0_1_0 = {
  step: "deploy Poseidon for two inputs",
  call: "0x60c1f4562419f554d8da65a070e23ad41f0582e1fd866bc6f567be5ca5e623f2",
};

/**
 * The plan of such a journal is a digest of code that is gone, so it cannot be compared. It need not be: a step is
 * kept only if its call is the same, and the registry and every pool name the hashers, which are not.
 */
async function isOwnDeployOf010({ steps }: JournalContent, signer: Signer): Promise<boolean> {
  const first = steps[FIRST_STEP_OF_0_1_0.step];
  if (first?.call !== FIRST_STEP_OF_0_1_0.call) return false;
  const sent = await findKnown(providerOf(signer), first.hashes);
  return !sent || sent.from === (await signer.getAddress());
}

/** A run's transactions, saved beside the deployment file until it ends, so that running it again resumes it. */
export class Journal implements Steps {
  /** The contracts that the run has made so far, in this process or an earlier one. */
  readonly created: CreatedContract[] = [];

  private constructor(
    private readonly context: DeployContext,
    private readonly content: JournalContent,
    /** What is at the journal's path. One of a local chain that is gone is moved away before the first write. */
    private onDisk: "nothing" | "this" | "obsolete",
  ) {}

  static empty(context: DeployContext, chainId: number, plan: string): Journal {
    return new Journal(context, { version: 1, chainId, plan, steps: {} }, "nothing");
  }

  /** It changes no file. */
  static async open(context: DeployContext, plan: string): Promise<Journal> {
    const provider = providerOf(context.signer);
    const chainId = await chainIdOf(provider);
    const path = journalFileOf(context.file);
    const journal = Journal.empty(context, chainId, plan);
    if (!existsSync(path)) return journal;

    const found = parseInput(journalSchema, await readJsonFile(path, "INVALID_DEPLOYMENT"), `The journal ${path}`);
    const hashes = Object.values(found.steps).flatMap((step) => step.hashes);
    if (isLocalChain(found.chainId) && isLocalChain(chainId) && !(await findKnown(provider, hashes))) {
      journal.onDisk = "obsolete";
      return journal;
    }
    if (found.chainId === chainId && (await isOwnDeployOf010(found, context.signer))) {
      context.log(
        `Resuming from ${path}, written by release 0.1.0. Contracts whose code has changed are deployed again`,
      );
      return new Journal(context, { ...found, plan }, "this");
    }
    if (found.chainId !== chainId || found.plan !== plan) {
      throw new ListDaoError(
        "INVALID_DEPLOYMENT",
        `${path} belongs to an unfinished run with another chain, key, configuration or code: finish that run, or move the file away to abandon it`,
      );
    }
    context.log(`Resuming from ${path}`);
    return new Journal(context, found, "this");
  }

  /** Removes the journal of a run that was cut short after its last step. */
  static async clear(file: string, plan: string): Promise<void> {
    const path = journalFileOf(file);
    if (!existsSync(path)) return;
    if (journalSchema.safeParse(await readJsonFile(path, "INVALID_DEPLOYMENT")).data?.plan === plan) await rm(path);
  }

  /** Prints the cost of the remaining steps of `run`, and refuses a balance that is too low for it. */
  async sayCost(run: (steps: Steps) => Promise<unknown>): Promise<void> {
    const { signer, log } = this.context;
    const estimate = new CostEstimate(signer, async (step, call) => {
      const receipt = await findReceipt(providerOf(signer), this.#earlier(step, call)?.hashes ?? []);
      return receipt?.status === 1 ? receipt : undefined;
    });
    await run(estimate);
    await estimate.report(log);
  }

  /** Says the cost of `run`, and then runs it. */
  async run<T>(run: (steps: Steps) => Promise<T>): Promise<T> {
    await this.sayCost(run);
    return run(this);
  }

  async create(name: string, call: Call): Promise<Created> {
    const step = `deploy ${name}`;
    const { contractAddress: address, blockNumber, blockHash, hash } = await this.#mine(step, call);
    if (!address) throw new ListDaoError("TRANSACTION_FAILED", `Cannot ${step}: the node's receipt names no contract`);
    if (call.creation) {
      const { contract, bytecodeHash, constructorArguments } = call.creation;
      this.created.push({ name, contract, address, transaction: hash, bytecodeHash, constructorArguments });
    }
    this.context.log(`Deployed ${name} at ${address}`);
    return { address, blockNumber, blockHash };
  }

  async transact(step: string, call: Call): Promise<void> {
    this.context.log(`Done: ${step} (${(await this.#mine(step, call)).hash})`);
  }

  async close(): Promise<void> {
    await rm(journalFileOf(this.context.file), { force: true });
  }

  #earlier(step: string, call: Call): Attempt | undefined {
    const saved = this.content.steps[step];
    // The call differs if a reorg has moved a contract that it names.
    return saved?.call === callDigestOf(call) ? saved : undefined;
  }

  #mine(step: string, call: Call): Promise<TransactionReceipt> {
    return send(this.context, step, call, {
      earlier: this.#earlier(step, call),
      remember: (attempt) => this.#save(step, { call: callDigestOf(call), ...attempt }),
    }).catch((cause) => {
      if (this.onDisk !== "this") throw cause;
      const code = cause instanceof ListDaoError ? cause.code : "TRANSACTION_FAILED";
      throw new ListDaoError(code, `${messageOf(cause)}. Run the same command again to resume`, { cause });
    });
  }

  async #save(step: string, attempt: JournalContent["steps"][string]): Promise<void> {
    const path = journalFileOf(this.context.file);
    if (this.onDisk === "obsolete")
      this.context.log(`Moved the journal of another local chain to ${await setAside(path)}`);
    this.content.steps[step] = attempt;
    await (this.onDisk === "this" ? replaceJsonFile : createJsonFile)(path, this.content);
    this.onDisk = "this";
  }
}
