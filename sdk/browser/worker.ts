// `listdao/worker`: the whole script of a worker in which a browser proves.
import { answer } from "../proving/jobs";
import { browserJobs } from "./worker-jobs";

addEventListener("message", async ({ data }) => postMessage(await answer(browserJobs, data)));
