import shippedManifest from "../../circuits/keys/manifest.json";
import { ListDaoError } from "../common/errors";
import { parseKeyManifest } from "../proving/manifest";
import type { ProvingOptions, ProvingService, ProvingWorker } from "../proving/service";
import type { Job, JobMessage, ReplyMessage } from "./worker-messages";

/**
 * Proves in a worker, so that the page stays alive. The files' hashes come from the bundle and not from the files' host:
 * a witness generator is given the spend key, so a false one could steal it.
 */
export function workerProvingService({ provingFiles, keyManifest, createWorker }: ProvingOptions): ProvingService {
  const waiting = new Map<number, (reply: ReplyMessage) => void>();
  let worker: ProvingWorker | undefined;
  let lastId = 0;

  function stop(message: string): void {
    worker?.terminate();
    worker = undefined;
    for (const [id, settle] of waiting) settle({ id, code: "PROVING_FAILED", message });
  }

  async function run<Result>(job: Job): Promise<Result> {
    if (!createWorker || !provingFiles) {
      throw new ListDaoError("INVALID_INPUT", "Proofs in a browser need the options `createWorker` and `provingFiles`");
    }
    const folder = new URL(provingFiles.replace(/\/?$/, "/"), location.href).href;
    const message: JobMessage = {
      ...job,
      id: ++lastId,
      folder,
      manifest: parseKeyManifest(keyManifest ?? shippedManifest),
    };
    if (!worker) {
      worker = createWorker();
      worker.addEventListener("message", (event) => {
        const reply = (event as MessageEvent<ReplyMessage>).data;
        waiting.get(reply.id)?.(reply);
      });
      worker.addEventListener("error", () => stop("The proving worker failed: check that its script is served"));
    }
    const reply = await new Promise<ReplyMessage>((resolve) => {
      waiting.set(message.id, resolve);
      worker?.postMessage(message);
    });
    waiting.delete(message.id);
    if ("code" in reply) throw new ListDaoError(reply.code, reply.message);
    return reply.result as Result;
  }

  return {
    warmUp: () => run<void>({ do: "warmUp" }).catch(() => undefined),
    prove: (input) => run({ do: "prove", input }),
    verify: (proof, context) => run({ do: "verify", proof, context }),
    close: () => stop("The wallet was closed before the proof was done"),
  };
}
