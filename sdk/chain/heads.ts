import { isLocalChain } from "../common/deployment";
import { sleep } from "../common/sleep";
import { clockSeconds, formatDuration, HOUR } from "../common/time";
import { say } from "../common/wording";
import { type Block, getBlock, getFinalizedBlock, isOnChain } from "./blocks";
import type { Rpc, RpcNode } from "./rpc";
import { RpcError } from "./rpc-error";

export interface HeadBounds {
  /** A block that is known to exist. */
  atLeast?: number;
  /** A time that the chain is known to have reached, in Unix seconds. */
  notBefore?: number;
}

/** Ethereum finalizes in about 15 minutes, and its rollups mostly within the hour. */
export const FINALITY_PATIENCE = 2 * HOUR;

const MAX_HEAD_AGE = 600;
/** A head within this many seconds of the clock needs no second opinion. */
const SURELY_FRESH = 60;
const COMPARISON_INTERVAL_MS = 60_000;
/** A node that is down must not hold up one that works. */
const SECOND_OPINION_MS = 3_000;
/** Sound nodes differ by a block or two at any moment. */
const USUAL_LAG = 2;
/** Behind a balancer, the next answer may come from a node that does not lag. */
const PAUSES_MS = [50, 150, 400];

interface Staleness {
  finding: string;
  advice: string;
}

const WAIT_OR_SWITCH = "wait, or use another node";

const ageOf = ({ timestamp }: Block): number => clockSeconds() - timestamp;

/** Judges the heads that nodes report. A node that has stopped answers without an error, so only comparing shows it. */
export class HeadTracker {
  #newest?: { block: Block; seenAt: number };
  #comparedAt = Number.NEGATIVE_INFINITY;
  #chainId?: number;

  constructor(
    private readonly rpc: Rpc,
    private readonly signal?: AbortSignal,
  ) {}

  async latest(bounds: HeadBounds = {}): Promise<Block> {
    for (let attempt = 0; ; attempt++) {
      // As it was before asking: a caller beside this one may see a later head meanwhile.
      const seen = this.#newest;
      const whyStale = (head: Block) => this.#whyStale(head, bounds, seen);
      const head = await this.#newestOfNodes(whyStale);
      const problem = await whyStale(head);
      if (!problem) {
        const isLatest = this.#newest === seen || head.number > (this.#newest?.block.number ?? -1);
        if (isLatest && head.hash !== this.#newest?.block.hash) this.#newest = { block: head, seenAt: Date.now() };
        return head;
      }
      const pause = PAUSES_MS[attempt];
      if (pause === undefined) {
        const staleHead = `The node is at block ${head.number}, ${problem.finding}`;
        throw new RpcError("behind", `${staleHead}: ${problem.advice}`, { staleHead });
      }
      await sleep(pause, this.signal);
    }
  }

  /** The `finalized` block, if there is one. A node can follow the head and yet lose finality, so the others are asked. */
  async finalized(head: Block): Promise<Block | undefined> {
    const own = await getFinalizedBlock(this.rpc);
    if (own && head.timestamp - own.timestamp <= FINALITY_PATIENCE) return own;
    const others = await this.#askAll(this.rpc.nodes?.().slice(1) ?? [], getFinalizedBlock, SECOND_OPINION_MS);
    for (const { block } of others.sort((a, b) => b.block.number - a.block.number)) {
      if (block.number <= (own?.number ?? -1) || block.number > head.number) continue;
      // It counts only if it is on the chain that the node in use follows.
      if (await isOnChain(this.rpc, block.number, block.hash)) return block;
    }
    return own;
  }

  async #newestOfNodes(whyStale: (head: Block) => Promise<Staleness | undefined>): Promise<Block> {
    const latestOf = (rpc: Rpc) => getBlock(rpc, "latest");
    if ((this.rpc.nodes?.().length ?? 1) === 1) return latestOf(this.rpc);

    const own = await latestOf(this.rpc).catch((error: unknown) => {
      if (error instanceof RpcError) return error;
      throw error;
    });
    const [inUse, ...others] = this.rpc.nodes?.() ?? [];
    const isUsable = !(own instanceof RpcError) && !(await whyStale(own));
    if (isUsable && (await this.#needsNoComparing(own))) return own;

    this.#comparedAt = Date.now();
    const answers = await this.#askAll(others, latestOf, isUsable ? SECOND_OPINION_MS : undefined);
    if (inUse && !(own instanceof RpcError)) answers.unshift({ node: inUse, block: own });
    const best = answers.toSorted((a, b) => b.block.number - a.block.number)[0];
    if (!best) throw own;
    // A stale node stays stale, even when the node in use is down and no other answers.
    if (own instanceof RpcError && (await whyStale(best.block))) throw own;

    const lags = ({ number, timestamp }: Block) =>
      best.block.number - number > USUAL_LAG || best.block.timestamp - timestamp > SURELY_FRESH;
    for (const { node, block } of answers) node.setStale(lags(block));
    const isOwnGood = isUsable && !lags(own) && (await this.#isLive());
    if (isOwnGood) return own;
    best.node.prefer();
    return best.block;
  }

  async #needsNoComparing(head: Block): Promise<boolean> {
    const isRecent = Date.now() - this.#comparedAt < COMPARISON_INTERVAL_MS;
    return isRecent && Math.abs(ageOf(head)) <= SURELY_FRESH && (await this.#isLive());
  }

  /** A node that fails has no say. */
  async #askAll(nodes: RpcNode[], ask: (rpc: Rpc) => Promise<Block | undefined>, timeoutMs?: number) {
    const answers = await Promise.all(
      nodes.map(async (node) => {
        const block = await ask({ request: (method, params) => node.request(method, params, timeoutMs) }).catch(
          () => undefined,
        );
        return block ? [{ node, block }] : [];
      }),
    );
    this.signal?.throwIfAborted();
    return answers.flat();
  }

  async #whyStale(head: Block, { atLeast = 0, notBefore = 0 }: HeadBounds, seen?: { block: Block; seenAt: number }) {
    const { maxHeadAge = MAX_HEAD_AGE } = this.rpc;
    const age = ageOf(head);
    if (age > maxHeadAge && (await this.#isLive())) {
      const advice = `use another node, or check this machine's clock (${say("headAgeLimit")} ${maxHeadAge} s)`;
      return { finding: `which is ${formatDuration(age)} old`, advice };
    }
    if (head.timestamp < notBefore) {
      return { finding: `which is ${formatDuration(notBefore - head.timestamp)} too old`, advice: "use another node" };
    }
    if (head.number < atLeast)
      return { finding: `behind block ${atLeast}, which was already seen`, advice: WAIT_OR_SWITCH };
    // A shorter fork with a later time is a reorg, not a node that lags.
    if (!seen || head.number >= seen.block.number || head.timestamp > seen.block.timestamp) return undefined;
    // By then the clock shows a node that lags, and one false head must not stop a daemon for good.
    if (Date.now() - seen.seenAt > maxHeadAge * 1000 && (await this.#isLive())) return undefined;
    const lag = formatDuration(seen.block.timestamp - head.timestamp);
    return { finding: `${lag} behind block ${seen.block.number}, which was already seen`, advice: WAIT_OR_SWITCH };
  }

  /** A local chain mines only when asked, so the clock says nothing of it. */
  async #isLive(): Promise<boolean> {
    this.#chainId ??= this.rpc.chainId ?? Number(await this.rpc.request("eth_chainId", []));
    return !isLocalChain(this.#chainId);
  }
}
