import { type ErrorCode, ListDaoError } from "../common/errors";
import type { ProvingJobs } from "./jobs";

export interface JobMessage {
  id: number;
  job: string;
  args: unknown[];
}

export type ReplyMessage = { id: number } & ({ result: unknown } | { code: ErrorCode; message: string });

/** One worker, as each platform wraps its own. */
export interface Connection {
  send(message: JobMessage): void;
  terminate(): void;
  /** Whether the worker should keep the process alive. */
  setBusy?(isBusy: boolean): void;
}

export type Connect = (onReply: (reply: ReplyMessage) => void, onDeath: (why: string) => void) => Connection;

type Job = (...args: never[]) => unknown;

// Unique across pools, since a caller may give one worker to several wallets.
let lastId = 0;

/** Workers that start when they get their first job. If one dies all are stopped, and the pool is of no more use. */
export class WorkerPool<Jobs extends Record<keyof Jobs, Job> = ProvingJobs> {
  readonly #workers: Connection[] = [];
  readonly #waiting = new Map<number, (reply: ReplyMessage) => void>();
  readonly #done = new Map<string, Promise<unknown>>();
  #stoppedBecause: string | undefined;

  constructor(
    private readonly connect: Connect,
    private readonly size: number,
    private readonly onStart?: (worker: number) => void,
  ) {}

  get isStopped(): boolean {
    return this.#stoppedBecause !== undefined;
  }

  /** Runs a job in the worker of that number. In a smaller pool, workers stand in for the missing ones. */
  async run<Name extends keyof Jobs & string>(
    worker: number,
    job: Name,
    ...args: Parameters<Jobs[Name]>
  ): Promise<Awaited<ReturnType<Jobs[Name]>>> {
    const id = ++lastId;
    const reply = await new Promise<ReplyMessage>((resolve) => {
      if (this.#stoppedBecause) throw new ListDaoError("PROVING_FAILED", this.#stoppedBecause);
      this.#worker(worker % this.size).send({ id, job, args });
      this.#waiting.set(id, resolve);
      this.#tellBusy();
    });
    this.#waiting.delete(id);
    this.#tellBusy();
    if ("code" in reply) throw new ListDaoError(reply.code, reply.message);
    return reply.result as Awaited<ReturnType<Jobs[Name]>>;
  }

  /** Does work that these workers need only once, such as loading a key. After a failure it is tried again. */
  once<Result>(name: string, work: () => Promise<Result>): Promise<Result> {
    const result =
      this.#done.get(name) ??
      work().catch((error: unknown) => {
        this.#done.delete(name);
        throw error;
      });
    this.#done.set(name, result);
    return result as Promise<Result>;
  }

  stop(message: string): void {
    this.#stoppedBecause ??= message;
    for (const worker of this.#workers.splice(0)) worker?.terminate();
    for (const [id, settle] of this.#waiting) settle({ id, code: "PROVING_FAILED", message });
  }

  #worker(index: number): Connection {
    if (!this.#workers[index]) {
      this.#workers[index] = this.connect(
        (reply) => this.#waiting.get(reply.id)?.(reply),
        (why) => this.stop(why),
      );
      this.onStart?.(index);
    }
    return this.#workers[index];
  }

  #tellBusy(): void {
    for (const worker of this.#workers) worker?.setBusy?.(this.#waiting.size > 0);
  }
}
