// `listdao/worker`: the whole script of the worker in which a browser proves.
import { ListDaoError, messageOf } from "../common/errors";
import { localProvingService } from "../proving/local-service";
import type { ProvingService } from "../proving/service";
import { download } from "./download";
import type { JobMessage, ReplyMessage } from "./worker-messages";

let service: ProvingService | undefined;

function run(job: JobMessage) {
  service ??= localProvingService({
    manifest: async () => job.manifest,
    read: (name) => download(new URL(name, job.folder).href, name, "BAD_PROVING_FILES"),
  });
  if (job.do === "prove") return service.prove(job.input);
  return job.do === "verify" ? service.verify(job.proof, job.context) : service.warmUp();
}

addEventListener("message", async ({ data: job }: MessageEvent<JobMessage>) => {
  const reply = (message: ReplyMessage) => postMessage(message);
  try {
    reply({ id: job.id, result: await run(job) });
  } catch (error) {
    reply({
      id: job.id,
      code: error instanceof ListDaoError ? error.code : "PROVING_FAILED",
      message: messageOf(error),
    });
  }
});
