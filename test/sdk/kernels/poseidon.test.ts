import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { createContext, runInContext } from "node:vm";
import { expect } from "chai";
import { buildSync } from "esbuild";
import fc from "fast-check";
import { poseidon1 } from "poseidon-lite/poseidon1";
import { poseidon2 } from "poseidon-lite/poseidon2";
import { poseidon3 } from "poseidon-lite/poseidon3";
import { LIMB_BITS, LIMBS } from "../../../sdk/kernels/limbs";
import { startPoseidon } from "../../../sdk/kernels/poseidon";
import { FIELD } from "../../../sdk/protocol/field";
import { useBrowser } from "../../support/browser";
import { fromLimbs } from "../../support/limbs";
import { referenceHash } from "../../support/reference-hash";

const LARGEST = 2n ** 256n - 1n;
const EDGES = [0n, 1n, 2n ** 64n - 1n, 2n ** 64n, FIELD - 1n, FIELD, FIELD + 1n, 5n * FIELD, LARGEST];
const extremeLimbs = fc
  .array(fc.constantFrom(0, 1, 2 ** LIMB_BITS - 1), { minLength: LIMBS, maxLength: LIMBS })
  .map((limbs) => fromLimbs(limbs) & LARGEST);
const words = fc.oneof(fc.bigInt(0n, LARGEST), fc.bigInt(0n, FIELD - 1n), extremeLimbs, fc.constantFrom(...EDGES));

describe("the Poseidon kernel", () => {
  for (const [i, lite] of [poseidon1, poseidon2, poseidon3].entries()) {
    const arity = i + 1;
    it(`agrees with circomlibjs and poseidon-lite on ${arity} of any 32 bytes`, async () => {
      const [kernel, { poseidon }] = [startPoseidon(), await referenceHash()];
      const property = fc.property(fc.array(words, { minLength: arity, maxLength: arity }), (inputs) => {
        const hash = kernel(inputs);
        expect(hash).to.equal(poseidon(...inputs.map((input) => input % FIELD)));
        expect(hash).to.equal(lite(inputs));
      });
      fc.assert(property, { seed: arity, numRuns: 400, examples: EDGES.map((edge) => [Array(arity).fill(edge)]) });
    });
  }

  it("refuses another number of inputs", () => {
    for (const inputs of [[], [1n, 2n, 3n, 4n]]) expect(() => startPoseidon()(inputs)).to.throw("1 to 3 inputs");
  });

  it("leaves its memory as it was before any hash, even after one that failed", () => {
    const { Instance } = WebAssembly;
    let memory;
    const watched = new Proxy(Instance, {
      construct(_, [module]) {
        const instance = new Instance(module);
        memory = instance.exports.memory;
        return instance;
      },
    });
    Object.assign(WebAssembly, { Instance: watched });
    const kernel = startPoseidon();
    Object.assign(WebAssembly, { Instance });

    const fresh = Buffer.from(memory.buffer.slice(0));
    for (const arity of [3, 2, 1]) {
      kernel(Array(arity).fill(LARGEST));
      expect(fresh.equals(Buffer.from(memory.buffer))).to.equal(true);
    }
    expect(() => kernel([LARGEST, undefined])).to.throw(TypeError);
    expect(fresh.equals(Buffer.from(memory.buffer))).to.equal(true);
  });
});

describe("hashing where the kernel may not start", () => {
  const openPage = useBrowser();
  /** Each hash of the same inputs, which are not all in the field, and how many kernels were started. */
  const PROGRAM = `
    import { FIELD, hash1, hash2, hash3 } from "./sdk/protocol/field";
    let started = 0;
    if (globalThis.WebAssembly) {
      const construct = (Instance, args) => { started++; return new Instance(...args); };
      WebAssembly.Instance = new Proxy(WebAssembly.Instance, { construct });
    }
    const hashes = [hash1(-1n), hash2(FIELD - 1n, 2n ** 300n), hash3(0n, FIELD, 7n)];
    globalThis.outcome = JSON.stringify({ hashes: hashes.map(String), started });`;
  let script: string;
  let hashes: string[];

  before(async () => {
    script = buildSync({ stdin: { contents: PROGRAM, resolveDir: "." }, bundle: true, write: false }).outputFiles[0]
      .text;
    const { poseidon } = await referenceHash();
    hashes = [poseidon(FIELD - 1n), poseidon(FIELD - 1n, 2n ** 300n % FIELD), poseidon(0n, 0n, 7n)].map(String);
  });

  for (const [where, setUp] of [
    ["with no WebAssembly", "delete globalThis.WebAssembly"],
    ["that will not compile synchronously", "WebAssembly.Module = function () { throw new RangeError('Too large') }"],
  ]) {
    it(`gives the same hashes in an engine ${where}`, () => {
      const context = createContext({ atob });
      runInContext(`globalThis.self = globalThis; ${setUp}; ${script}`, context);
      expect(JSON.parse(context.outcome)).to.eql({ hashes, started: 0 });
    });
  }

  for (const [policy, started] of [
    ["script-src 'self' 'wasm-unsafe-eval'", 1],
    ["script-src 'self'", 0],
  ] as const) {
    it(`${started ? "uses the kernel" : "does without it"} in a page with ${policy}`, async () => {
      const server = createServer(({ url }, response) => {
        const isScript = url === "/hash.js";
        response.setHeader("content-type", isScript ? "text/javascript; charset=utf-8" : "text/html");
        response.setHeader("content-security-policy", policy);
        response.end(isScript ? script : '<script src="/hash.js"></script>');
      });
      await new Promise<void>((resolve) => server.listen(0, "127.0.0.1", resolve));
      try {
        const { page } = await openPage();
        await page.goto(`http://127.0.0.1:${(server.address() as AddressInfo).port}`);
        expect(JSON.parse(await page.evaluate("outcome"))).to.eql({ hashes, started });
      } finally {
        server.closeAllConnections();
        server.close();
      }
    });
  }
});
