import { fork } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import type { CircuitInput } from "../../sdk/proving/witness";
import { launchBrowser } from "../../test/support/browser";
import { peakMegabytes } from "./measure";

export type ProverName = "ours" | "snarkjs";

/** A process that has loaded the SDK, and nothing yet of the prover. */
export interface ProvingProcess {
  prove(input: CircuitInput): Promise<unknown>;
  cpuSeconds(): Promise<number>;
  peakMegabytes(): Promise<number>;
  close(): Promise<unknown>;
}

export async function inNode(name: ProverName): Promise<ProvingProcess> {
  const child = fork(join(__dirname, "proof-process.js"), [name], { execArgv: [], serialization: "advanced" });
  const failed = once(child, "exit").then(() => Promise.reject(new Error(`The process of ${name} ended`)));
  failed.catch(() => undefined);
  async function ask(input: CircuitInput | false): Promise<number> {
    child.send(input);
    return (await Promise.race([once(child, "message"), failed]))[0];
  }
  await ask(false);
  return {
    prove: ask,
    cpuSeconds: () => ask(false),
    peakMegabytes: async () => peakMegabytes(child.pid),
    close: async () => child.kill(),
  };
}

/** What `serveProvingPage` must also serve for the baseline. */
export const SNARKJS_WORKER = {
  "/snarkjs.js": `import { groth16 } from "snarkjs";
    const read = async (name) => new Uint8Array(await (await fetch("/keys/withdrawal." + name)).arrayBuffer());
    const files = Promise.all([read("wasm"), read("zkey")]);
    onmessage = async ({ data }) => postMessage(await groth16.fullProve(data, ...(await files)));`,
};

const IN_PAGE: Record<ProverName, string> = {
  ours: 'createProver({ provingFiles: "/keys", createWorker: () => new Worker("/worker.js") }).prove',
  snarkjs: `(input) => new Promise((onmessage, onerror) =>
    Object.assign((globalThis.worker ??= new Worker("/snarkjs.js")), { onmessage, onerror }).postMessage(input))`,
};

export async function inChromium(name: ProverName, url: string): Promise<ProvingProcess> {
  const browser = await launchBrowser();
  const [page, session] = await Promise.all([browser.newPage(), browser.newBrowserCDPSession()]);
  await page.goto(url);
  const prove = await page.evaluateHandle<{ prove(input: CircuitInput): Promise<unknown> }>(
    `({ prove: ${IN_PAGE[name]} })`,
  );
  const renderers = async () =>
    (await session.send("SystemInfo.getProcessInfo")).processInfo.filter(({ type }) => type === "renderer");
  return {
    prove: (input) => prove.evaluate(({ prove }, input) => prove(input).then(() => undefined), input),
    cpuSeconds: async () => (await renderers()).reduce((sum, { cpuTime }) => sum + cpuTime, 0),
    peakMegabytes: async () => Math.max(...(await renderers()).map(({ id }) => peakMegabytes(id))),
    close: () => browser.close(),
  };
}
