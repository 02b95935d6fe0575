// scrypt (RFC 7914) that lets a page paint and take input meanwhile. The libraries yield only to promises, which
// does neither, or to timers, which a hidden tab slows to one a second.
import type { Scrypt } from "../wallet/file/envelope";

/** The 32-bit words of one block, with r = 8. */
const WORDS = 256;
const STEPS_BETWEEN_YIELDS = 1024;

export const browserScrypt: Scrypt = async (password, salt, N) => {
  const key = await crypto.subtle.importKey("raw", Uint8Array.from(password), "PBKDF2", false, ["deriveBits"]);
  const pbkdf2 = (salt: BufferSource, bytes: number) =>
    crypto.subtle.deriveBits({ name: "PBKDF2", hash: "SHA-256", salt, iterations: 1 }, key, 8 * bytes);

  let block = new Int32Array(await pbkdf2(Uint8Array.from(salt), 4 * WORDS));
  let next = new Int32Array(WORDS);
  const table = new Int32Array(N * WORDS);
  for (let step = 0; step < 2 * N; step++) {
    if (step < N) table.set(block, step * WORDS);
    else xorInto(block, table, ((block[WORDS - 16] as number) & (N - 1)) * WORDS);
    blockMix(block, next);
    [block, next] = [next, block];
    if (step % STEPS_BETWEEN_YIELDS === 0) await nextTask();
  }
  const derived = new Uint8Array(await pbkdf2(block, 32));
  for (const secret of [table, block, next, state, mixed]) secret.fill(0);
  return derived;
};

const nextTask = () =>
  new Promise<void>((resolve) => {
    const { port1, port2 } = new MessageChannel();
    port1.onmessage = () => resolve(port1.close());
    port2.postMessage(0);
  });

function xorInto(target: Int32Array, source: Int32Array, offset: number): void {
  for (let i = 0; i < target.length; i++) (target[i] as number) ^= source[offset + i] as number;
}

const state = new Int32Array(16);
const mixed = new Int32Array(16);

function blockMix(input: Int32Array, output: Int32Array): void {
  state.set(input.subarray(WORDS - 16));
  for (let part = 0; part < 16; part++) {
    xorInto(state, input, 16 * part);
    salsa8();
    // Even parts fill the first half, and odd ones the second.
    output.set(state, 16 * ((part >> 1) + 8 * (part & 1)));
  }
}

function salsa8(): void {
  mixed.set(state);
  for (let round = 0; round < 8; round += 2) {
    quarterRound(0, 4, 8, 12);
    quarterRound(5, 9, 13, 1);
    quarterRound(10, 14, 2, 6);
    quarterRound(15, 3, 7, 11);
    quarterRound(0, 1, 2, 3);
    quarterRound(5, 6, 7, 4);
    quarterRound(10, 11, 8, 9);
    quarterRound(15, 12, 13, 14);
  }
  for (let i = 0; i < 16; i++) (state[i] as number) += mixed[i] as number;
}

const rotate = (word: number, bits: number) => (word << bits) | (word >>> (32 - bits));

function quarterRound(i: number, j: number, k: number, l: number): void {
  const a = mixed[i] as number;
  const b = (mixed[j] as number) ^ rotate((a + (mixed[l] as number)) | 0, 7);
  const c = (mixed[k] as number) ^ rotate((b + a) | 0, 9);
  const d = (mixed[l] as number) ^ rotate((c + b) | 0, 13);
  mixed[i] = a ^ rotate((d + c) | 0, 18);
  mixed[j] = b;
  mixed[k] = c;
  mixed[l] = d;
}
