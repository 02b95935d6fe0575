// The whole script of a thread in which Node proves.
import { parentPort } from "node:worker_threads";
import { answer, provingJobs } from "../proving/jobs";

parentPort?.on("message", async (message) => parentPort?.postMessage(await answer(provingJobs, message)));
