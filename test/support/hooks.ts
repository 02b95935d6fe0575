import { stringifyWithBigints } from "../../sdk/common/json";
import { resetChainForEachFile } from "./fresh-chain";

// A parallel run sends its results as JSON, so a failure that holds a bigint would be lost.
const send = process.env.MOCHA_WORKER_ID && process.send?.bind(process);
if (send) process.send = (message) => send(JSON.parse(stringifyWithBigints(message)));

export const mochaHooks = {
  beforeAll() {
    resetChainForEachFile(this.runnable().parent);
  },
};
