import { type KeySource, localProvingService } from "../../sdk/proving/local-service";
import { KEY_FILES } from "../../sdk/proving/manifest";
import type { CircuitInput } from "../../sdk/proving/witness";

const WARM_RUNS = 3;

export type ProofStages = Awaited<ReturnType<typeof timeProofs>>;

/** Runs alike in a new Node process and in a browser's new worker. In seconds. */
export async function timeProofs(source: KeySource, input: CircuitInput) {
  async function time(work: () => Promise<unknown>) {
    const started = performance.now();
    await work();
    return (performance.now() - started) / 1000;
  }
  async function medianOf(work: () => Promise<unknown>) {
    const times: number[] = [];
    while (times.length < WARM_RUNS) times.push(await time(work));
    return times.sort((a, b) => a - b)[WARM_RUNS >> 1] ?? Number.NaN;
  }

  const service = localProvingService(source);
  const library = await time(() => import("../../sdk/proving/prover"));
  const curve = await time(async () => (await import("../../sdk/proving/prover")).warmUpCurve());
  const files = await time(() => service.warmUp());
  const first = await time(() => service.prove(input));
  const warm = await medianOf(() => service.prove(input));

  const snarkjs = await import("snarkjs");
  const [wasm, zkey] = [await source.read(KEY_FILES.wasm), await source.read(KEY_FILES.zkey)];
  const witness = await medianOf(() => snarkjs.wtns.calculate(input, wasm, { type: "mem" } as never));
  // The usual way to let a process exit: end snarkjs's threads after each proof.
  const baseline = await medianOf(async () => {
    await snarkjs.groth16.fullProve(input, wasm, zkey);
    await (globalThis as { curve_bn128?: { terminate(): Promise<void> } }).curve_bn128?.terminate();
  });
  return { library, curve, files, first, warm, witness, baseline };
}
