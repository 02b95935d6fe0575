import { growTo } from "./module";
import { ADDITION, ADDITION_WORDS, ADDITION_WORK_BYTES, type Group, type MsmKernels, slotBytes } from "./msm-layout";

/** How many additions share one inversion. More would no longer fit a processor's cache. */
const BATCH = 512;

// Some loaders make each read of an import a call, which the loops below cannot afford.
const { first: FIRST, second: SECOND, sign: SIGN, sum: SUM } = ADDITION;
const WORDS = ADDITION_WORDS;

const ADD_ALL = { G1: "addAllG1", G2: "addAllG2" } as const;

/** A slot's address, whose lowest bits are free for these flags. Infinity is 0. */
export type Reference = number;
export const NEGATED = 1;
/** Nothing else refers to the slot, so it is free once the point has been added to another. */
const DISPOSABLE = 2;

export const slotOf = (point: Reference): number => point & ~(NEGATED | DISPOSABLE);
export const signOf = (point: Reference): number => 1 - 2 * (point & NEGATED);

function fillDescending(array: Int32Array, last: number, step: number): void {
  for (let i = 0; i < array.length; i++) array[i] = last + (array.length - 1 - i) * step;
}

/**
 * Sums of points, added in batches. A point waits in its bucket for the next one. The two then leave for the batch, and
 * their sum comes back like any other point. So the additions of a batch never depend on each other, however many are
 * for one bucket. The arrays are views of the kernels' memory, where one wipe reaches them.
 */
export class Buckets {
  private group: Group = "G1";
  private work = 0;
  private waiting = new Int32Array();
  private additions = new Int32Array();
  /** For each addition, its bucket and its two points. */
  private origins = new Int32Array();
  private freeSlots = new Int32Array();
  private queued = 0;
  private free = 0;

  /** One object serves every multiplication. With none alive, V8 would drop the code that it has optimised for it. */
  constructor(readonly kernels: MsmKernels) {}

  /** Makes `count` empty buckets in the memory from `start` on, which must be zero. Each may be emptied with `take` once. */
  open(group: Group, count: number, start: number): void {
    this.group = group;
    // A bucket keeps one slot at most, and an addition three.
    this.free = count + 3 * BATCH;
    let end = start;
    const reserve = (bytes: number) => {
      const address = end;
      end += 8 * Math.ceil(bytes / 8);
      return address;
    };
    const slots = reserve(this.free * slotBytes(group));
    this.work = reserve(BATCH * ADDITION_WORK_BYTES);
    const additions = reserve(4 * BATCH * WORDS);
    const origins = reserve(4 * BATCH * 3);
    const waiting = reserve(4 * count);
    const freeSlots = reserve(4 * this.free);
    growTo(this.kernels, end);

    const { buffer } = this.kernels.memory;
    this.additions = new Int32Array(buffer, additions, BATCH * WORDS);
    this.origins = new Int32Array(buffer, origins, BATCH * 3);
    this.waiting = new Int32Array(buffer, waiting, count);
    this.freeSlots = new Int32Array(buffer, freeSlots, this.free);
    fillDescending(this.freeSlots, slots, slotBytes(group));
  }

  /** Forgets the two counts that are not in the kernels' memory. */
  close(): void {
    this.queued = 0;
    this.free = 0;
  }

  add(bucket: number, point: Reference): void {
    if (point === 0) return;
    this.pair(bucket, point);
    while (this.queued === BATCH) this.runBatch();
  }

  /** Does all the additions that are still to do. */
  settle(): void {
    while (this.queued > 0) this.runBatch();
  }

  /** Empties a settled bucket. Its sum stays in its slot for good, so it can be added any number of times. */
  take(bucket: number): Reference {
    const point = this.waiting[bucket] ?? 0;
    this.waiting[bucket] = 0;
    return point & ~DISPOSABLE;
  }

  private pair(bucket: number, second: Reference): void {
    const first = this.waiting[bucket] ?? 0;
    if (first === 0) {
      this.waiting[bucket] = second;
      return;
    }
    this.waiting[bucket] = 0;
    const { additions, origins } = this;
    const i = this.queued++;
    // −P + Q is −(P − Q), so the kernel needs only one sign, and the sum inherits that of the first point.
    additions[i * WORDS + FIRST] = slotOf(first);
    additions[i * WORDS + SECOND] = slotOf(second);
    additions[i * WORDS + SIGN] = signOf(first ^ second);
    additions[i * WORDS + SUM] = this.freeSlots[--this.free] ?? 0;
    origins[3 * i] = bucket;
    origins[3 * i + 1] = first;
    origins[3 * i + 2] = second;
  }

  private runBatch(): void {
    const { additions, origins, queued } = this;
    this.kernels[ADD_ALL[this.group]](additions.byteOffset, queued, this.work);
    this.queued = 0;
    // A sum queues one addition at most, so the new batch overwrites only what has been read of the old.
    for (let i = 0; i < queued; i++) {
      const first = origins[3 * i + 1] ?? 0;
      const sum = (additions[i * WORDS + SUM] ?? 0) | DISPOSABLE | (first & NEGATED);
      this.release(first);
      this.release(origins[3 * i + 2] ?? 0);
      if (additions[i * WORDS + SIGN] === 0) this.release(sum);
      else this.pair(origins[3 * i] ?? 0, sum);
    }
  }

  private release(point: Reference): void {
    if (point & DISPOSABLE) this.freeSlots[this.free++] = slotOf(point);
  }
}
