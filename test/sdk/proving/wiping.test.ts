import { numberToBytesLE } from "@noble/curves/abstract/utils";
import { expect } from "chai";
import { MONTGOMERY_RADIX, toLimbs } from "../../../sdk/kernels/limbs";
import { loadProvingFiles } from "../../../sdk/node/proving-files";
import { FIELD } from "../../../sdk/protocol/field";
import { commitmentOf, ownerOf } from "../../../sdk/protocol/note";
import { NoteTree } from "../../../sdk/protocol/note-tree";
import { loadFirstHalf, loadSecondHalf } from "../../../sdk/proving/halves";
import { circuitInputOf } from "../../../sdk/proving/witness";
import { readZkey } from "../../../sdk/proving/zkey";

const [spendKey, secret, r, s] = [3n, 5n, 7n, 11n].map((base) => base ** 300n % FIELD);
const note = { owner: ownerOf(spendKey), secret, value: 100n, depositId: 0 };

/** Each secret as plain bytes, in circom's Montgomery form, and in the kernels' limbs. */
const NEEDLES = Object.entries({ spendKey, secret, r, s }).flatMap(([name, value]) =>
  [
    numberToBytesLE(value, 32),
    numberToBytesLE((value << 256n) % FIELD, 32),
    ...[value, (value * MONTGOMERY_RADIX) % FIELD].map((form) => new Int32Array(toLimbs(form)).buffer),
  ].map((bytes) => ({ name, bytes: Buffer.from(bytes) })),
);

const secretsIn = (buffer) =>
  NEEDLES.filter(({ bytes }) => Buffer.from(buffer).includes(bytes)).map(({ name }) => name);

/** Runs `work` while each call of `target[name]` goes through `spy`. */
async function spying(target, name, spy, work) {
  const original = target[name];
  target[name] = function (...args) {
    return spy(this, () => original.apply(this, args), args);
  };
  try {
    return await work();
  } finally {
    target[name] = original;
  }
}

describe("the prover's memory", () => {
  const input = circuitInputOf({
    spendKey,
    note,
    noteTree: new NoteTree([commitmentOf(note)]),
    amount: 100n,
    context: 1n,
  });
  const memories = [];
  let halves;

  before(async () => {
    const { wasm, zkey } = await loadProvingFiles();
    const key = { ...readZkey(zkey), wasm };
    async function keepMemory(_, call) {
      const made = await call();
      memories.push((made.instance ?? made).exports.memory);
      return made;
    }
    halves = await spying(WebAssembly, "instantiate", keepMemory, () =>
      Promise.all([loadFirstHalf(key), loadSecondHalf(key)]),
    );
  });

  /** Gives the secrets that were in memory during `work`, having checked that nothing of it is left in any. */
  async function secretsWipedBy(work, onCopy = () => {}) {
    const before = memories.map(({ buffer }) => Buffer.from(buffer.slice(0)));
    const written = new Set();
    const seen = new Set();
    function noteTarget(array, call, [source]) {
      written.add(array.buffer);
      onCopy(array, source);
      return call();
    }
    function searchFirst(array, call) {
      if (array.length > 1024 || array.length === 32) for (const name of secretsIn(array.buffer)) seen.add(name);
      return call();
    }
    const bytes = Uint8Array.prototype;
    await spying(bytes, "set", noteTarget, () => spying(bytes, "fill", searchFirst, work));

    const buffers = new Set([...written, ...memories.map(({ buffer }) => buffer)]);
    expect([...buffers].filter(({ byteLength }) => byteLength > 0).flatMap(secretsIn)).to.deep.equal([]);
    // No search knows every form that a secret can take, but none can be in a memory that is as it was before.
    for (const [i, { buffer }] of memories.entries()) {
      expect(Buffer.concat([before[i]], buffer.byteLength).equals(Buffer.from(buffer)), `memory ${i}`).to.equal(true);
    }
    return [...seen];
  }

  it("holds no secret after a proof", async () => {
    expect(memories).to.have.length(5);
    const seen = await secretsWipedBy(() => {
      halves[0].joinC([halves[0].prove(input, { r, s }).partOfC, halves[1].prove(input, r)]);
    });
    expect(seen).to.have.members(["spendKey", "secret", "r", "s"]);
  });

  for (const [what, wrong, message] of [
    ["the circuit refuses the input", { nullifier: 1n }, /The circuit refuses this input: Error in template/],
    ["an input has the wrong length", { listSiblings: [1n] }, "it takes 16 values for listSiblings, not 1"],
  ]) {
    it(`holds none after ${what}`, async () => {
      const seen = await secretsWipedBy(() => {
        expect(() => halves[0].prove({ ...input, ...wrong }, { r, s })).to.throw(message);
        expect(() => halves[1].prove({ ...input, ...wrong }, r)).to.throw(message);
      });
      expect(seen).to.include("spendKey");
    });
  }

  it("holds none after a failure with the witness half way through the kernels", async () => {
    // The witness is copied in first, and then the single scalars that follow it.
    function failAfterWitness(target, source) {
      const isKernel = memories.some(({ buffer }) => buffer === target.buffer);
      if (isKernel && source.length === 32) throw new Error("out of memory");
    }
    const seen = await secretsWipedBy(
      () => expect(() => halves[0].prove(input, { r, s })).to.throw("out of memory"),
      failAfterWitness,
    );
    expect(seen).to.include("spendKey");
  });
});
