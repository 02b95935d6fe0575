// The whole script of a thread in which Node proves.
import { parentPort } from "node:worker_threads";
import { buffersIn } from "../proving/buffers";
import { answer, provingJobs } from "../proving/jobs";

parentPort?.on("message", async (message) => {
  const reply = await answer(provingJobs, message);
  parentPort?.postMessage(reply, buffersIn(reply));
});
