// `listdao/worker`: the whole script of a worker in which a browser proves.
import { buffersIn } from "../proving/buffers";
import { answer } from "../proving/jobs";
import { browserJobs } from "./worker-jobs";

addEventListener("message", async ({ data }) => {
  const reply = await answer(browserJobs, data);
  postMessage(reply, { transfer: buffersIn(reply) });
});
