import { readFileSync } from "node:fs";

/** Makes the calls of a Safe Transaction Builder file, as the Safe would. */
export async function sendBatch(safe, file) {
  for (const { to, value, data } of JSON.parse(readFileSync(file, "utf8")).transactions) {
    await (await safe.sendTransaction({ to, value, data })).wait();
  }
}
