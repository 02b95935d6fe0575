import { messageOf } from "../common/errors";
import { type Connect, WorkerPool } from "./worker-pool";

const connect: Connect = (onReply, onDeath) => ({
  send: (message) =>
    void import("./jobs")
      .then(({ answer, provingJobs }) => answer(provingJobs, message))
      .then(onReply, (error) => onDeath(`The prover cannot be loaded: ${messageOf(error)}`)),
  terminate() {},
});

let pool: WorkerPool | undefined;

/** A pool whose one worker is the calling thread, which a proof blocks. */
export function inThisThread(): WorkerPool {
  if (!pool || pool.isStopped) pool = new WorkerPool(connect, 1);
  return pool;
}
