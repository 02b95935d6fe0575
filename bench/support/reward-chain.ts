import { type Interface, toQuantity } from "ethers";
import { rewardsAbi, stakingAbi } from "../../rewards/chain/contracts";
import { gridPeriodAt, PERIOD_LENGTH } from "../../rewards/formula/period";
import { tokenAbi } from "../../sdk/chain/asset";
import { governedAbi, poolAbi, registryAbi } from "../../sdk/chain/contracts";
import type { RawLog } from "../../sdk/chain/logs";
import { KEEPER_ROLE } from "../../sdk/chain/roles";
import { WORD_BITS, wordIndexOf } from "../../sdk/protocol/bitmap";
import { answerCall } from "./batched-calls";
import { hashOf } from "./history";
import { RegistryViews } from "./registry-views";
import { DEPLOYMENT, POOL, placeOf, REGISTRY, word } from "./replay-chain";
import { forkNode, serveChain } from "./replay-node";

const [TOKEN, STAKING, REWARDS] = [`0x${"33".repeat(20)}`, `0x${"44".repeat(20)}`, `0x${"55".repeat(20)}`];
export const REWARDS_DEPLOYMENT = { ...DEPLOYMENT, token: TOKEN, staking: STAKING, rewards: REWARDS };
export const PERIOD = gridPeriodAt(1_800_000_000);
export const BUDGET = 2_600_000n * 10n ** 18n;
export const DEPOSITS = 336 * 32;

const BLOCKS_AN_HOUR = 300;
const PERIOD_BLOCKS = PERIOD_LENGTH / 12;
/** The period starts at block 2, and is final by this one. */
const HEAD = PERIOD_BLOCKS + 30 * BLOCKS_AN_HOUR;
const timeOf = (block: number) => PERIOD.start + (block - 2) * 12;

const addressesOf = (label: string, length: number) =>
  Array.from({ length }, (_, i) => `0x${hashOf(label, i).slice(-40)}`);
const KEEPERS = addressesOf("keeper", 16);
const topicOf = (address = "") => `0x${address.slice(2).padStart(64, "0")}`;
const [STAKED = "", WITHDRAWN = ""] = (["StakeIncreased", "WithdrawalInitiated"] as const).map(
  (name) => stakingAbi.getEvent(name).topicHash,
);

const VIEWS: Record<string, bigint> = {
  token: BigInt(TOKEN),
  decimals: 18n,
  depositCount: BigInt(DEPOSITS),
  claimBudgetUntil: BUDGET,
  releasedBudget: BUDGET,
};

/**
 * The JSON-RPC answers of one reward period, with no EVM behind them. Sixteen keepers vote every hour, and each staker
 * moves from keeper to keeper, staking three times for each withdrawal.
 */
class RewardChain {
  /** Every log but the changes of stake, which are made when asked for. */
  readonly #logs = new Map<string, RawLog[]>([REGISTRY, STAKING].map((address) => [address, []]));
  readonly #registry = new RegistryViews(KEEPERS, 0);
  readonly #stakers: string[];

  constructor(
    private readonly changes: number,
    stakers: number,
  ) {
    this.#stakers = addressesOf("staker", stakers);
    this.#emit(1, REGISTRY, registryAbi, "PoolRegistered", [POOL, 0]);
    for (const [i, keeper] of KEEPERS.entries()) {
      this.#emit(1, REGISTRY, governedAbi, "RoleSet", [KEEPER_ROLE, keeper, true]);
      this.#emit(1, STAKING, stakingAbi, "KeeperSet", [keeper, true]);
      this.#emit(1, STAKING, stakingAbi, "StakerSet", [keeper, this.#stakers[i]]);
    }
    for (let epoch = 1, count = 32; count <= DEPOSITS; epoch++, count += 32) {
      const block = 2 + (epoch - 1) * BLOCKS_AN_HOUR;
      const [indexes, words] = [[wordIndexOf(count - 1)], [(1n << BigInt(((count - 1) % WORD_BITS) + 1)) - 1n]];
      this.#registry.vote(indexes, words, [0n], BigInt(epoch));
      for (const keeper of KEEPERS)
        this.#emit(block, REGISTRY, registryAbi, "VotesSubmitted", [POOL, keeper, indexes, words, [0]]);
      this.#emit(block, REGISTRY, registryAbi, "EpochPublished", [POOL, epoch, epoch, count, false, indexes, words]);
    }
  }

  answer(method: string, [first, second]: unknown[]): unknown {
    const blockAt = (tag: unknown) => (tag === "latest" ? HEAD : tag === "finalized" ? HEAD - 64 : Number(tag));
    if (method === "eth_chainId") return toQuantity(DEPLOYMENT.chainId);
    if (method === "eth_getBlockByNumber") {
      const block = blockAt(first);
      return { number: toQuantity(block), hash: `0x${word(block)}`, timestamp: toQuantity(timeOf(block)) };
    }
    if (method === "eth_getLogs") {
      const { address, fromBlock, toBlock } = first as {
        address: string | string[];
        fromBlock: string;
        toBlock: string;
      };
      return [address].flat().flatMap((one) => this.#logsOf(one, blockAt(fromBlock), blockAt(toBlock)));
    }
    return answerCall(first, (to, data) => {
      const name = [rewardsAbi, stakingAbi, tokenAbi, poolAbi]
        .map((abi: Interface) => abi.getFunction(data.slice(0, 10)))
        .find(Boolean)?.name;
      if (name === "eventCount") return `0x${word(this.#eventCount(to, blockAt(second)))}`;
      return to === REGISTRY ? this.#registry.answer(data) : `0x${word(VIEWS[name ?? ""] ?? 0n)}`;
    });
  }

  #changesBy = (block: number) =>
    Math.min(Math.max(Math.ceil(((block - 1) * this.changes) / PERIOD_BLOCKS), 0), this.changes);

  #eventCount(address: string, block: number): number {
    const stored = this.#logs.get(address)?.filter((log) => Number(log.blockNumber) <= block).length ?? 0;
    return stored + (address === STAKING ? this.#changesBy(block) : 0);
  }

  #logsOf(address: string, from: number, to: number): RawLog[] {
    const stored = this.#logs.get(address) ?? [];
    const logs = stored.filter((log) => Number(log.blockNumber) >= from && Number(log.blockNumber) <= to);
    if (address !== STAKING) return logs;
    for (let i = this.#changesBy(from - 1); i < this.#changesBy(to); i++) {
      const [staker, round] = [i % this.#stakers.length, Math.floor(i / this.#stakers.length)];
      const [sequence, block] = [stored.length + i, 2 + Math.floor((i * PERIOD_BLOCKS) / this.changes)];
      const amount = word(BigInt(1_000 + (staker % 997)) * 10n ** 18n + BigInt(i));
      const [topic, fields] = round % 4 === 3 ? [WITHDRAWN, word(i) + amount + word(0)] : [STAKED, amount];
      const topics = [
        topic,
        topicOf(this.#stakers[staker]),
        topicOf(KEEPERS[(staker + (round >> 2)) % KEEPERS.length]),
      ];
      logs.push({
        ...placeOf(STAKING, sequence, block),
        topics,
        data: `0x${word(sequence)}${word(timeOf(block))}${fields}`,
      });
    }
    return logs;
  }

  #emit(block: number, address: string, abi: Interface, name: string, fields: unknown[]): void {
    const logs = this.#logs.get(address) ?? [];
    const encoded = abi.encodeEventLog(name, [logs.length, timeOf(block), ...fields]);
    logs.push({ ...placeOf(address, logs.length, block), ...encoded });
  }
}

export const startRewardNode = (changes: number, stakers: number) => forkNode(__filename, [`${changes}`, `${stakers}`]);

if (require.main === module) serveChain(new RewardChain(Number(process.argv[2]), Number(process.argv[3])));
