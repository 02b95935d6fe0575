import type { Interface } from "ethers";
import { governedAbi, poolAbi, registryAbi } from "./contracts";
import type { RawLog } from "./logs";

const ADDRESS_PADDING = `0x${"00".repeat(12)}`;
const HEX = /^0x[0-9a-f]*$/i;
const HASH = /^0x[0-9a-f]{64}$/i;

/**
 * A log's fields by position. Fixed offsets read a log about ten times faster than a general ABI decoder.
 * A field that is cut off, or that no contract could have written, is a `RangeError`.
 */
export class Fields {
  constructor(readonly log: RawLog) {}

  hex(index: number): string {
    const digits = this.log.data.slice(2 + index * 64, 66 + index * 64);
    return digits.length === 64 ? `0x${digits}` : malformed();
  }
  uint(index: number): bigint {
    return BigInt(this.hex(index));
  }
  int(index: number): number {
    return smallNumber(this.hex(index));
  }
  bool(index: number): boolean {
    return [false, true][this.int(index)] ?? malformed();
  }
  address(index: number): string {
    return addressIn(this.hex(index));
  }
  uints(index: number): bigint[] {
    const start = this.int(index) / 32;
    if (!Number.isInteger(start) || this.int(start) * 64 > this.log.data.length) malformed();
    return Array.from({ length: this.int(start) }, (_, i) => this.uint(start + 1 + i));
  }
  ints(index: number): number[] {
    return this.uints(index).map(smallNumber);
  }
  topic(index: number): string {
    const topic = this.log.topics[index] ?? "";
    return HASH.test(topic) ? topic : malformed();
  }
  indexedAddress(index: number): string {
    return addressIn(this.topic(index));
  }
}

function malformed(): never {
  throw new RangeError("The log is malformed");
}

const smallNumber = (value: string | bigint) => (Number.isSafeInteger(Number(value)) ? Number(value) : malformed());
const addressIn = (word: string) =>
  word.startsWith(ADDRESS_PADDING) ? `0x${word.slice(ADDRESS_PADDING.length).toLowerCase()}` : malformed();

/** The number of a log's event, if it is one that has a number. */
export const sequenceOf = ({ data }: RawLog): number | undefined =>
  data.length >= 2 + 2 * 64 ? Number(data.slice(0, 66)) : undefined;

// Fields 0 and 1 of every event are its sequence number and its time. Addresses come out in lower case.
const decoders = {
  Deposited: (f: Fields) => ({
    depositor: f.indexedAddress(1),
    depositId: f.int(2),
    precommitment: f.uint(3),
    value: f.uint(4),
    commitment: f.uint(5),
    noteIndex: f.int(6),
  }),
  Withdrawn: (f: Fields) => ({
    recipient: f.indexedAddress(1),
    relayer: f.indexedAddress(2),
    nullifier: f.uint(2),
    change: f.uint(3),
    changeIndex: f.int(4),
    association: f.uint(5),
    amount: f.uint(6),
    fee: f.uint(7),
    refund: f.uint(8),
    canonical: f.bool(9),
  }),
  Exited: (f: Fields) => ({
    depositor: f.indexedAddress(1),
    depositId: f.int(2),
    nullifier: f.uint(3),
    amount: f.uint(4),
  }),
  Checkpointed: (f: Fields) => ({ noteRoot: f.uint(2), noteCount: f.int(3) }),
  DepositLimitsSet: (f: Fields) => ({ minimum: f.uint(2), maximum: f.uint(3) }),
  SanctionsOracleSet: (f: Fields) => ({ oracle: f.address(2) }),
  PauseSet: (f: Fields) => ({ paused: f.bool(2) }),
  UpgradesRenounced: () => ({}),

  PoolRegistered: (f: Fields) => ({ pool: f.indexedAddress(1), waitingPeriod: f.int(2) }),
  WaitingPeriodSet: (f: Fields) => ({ pool: f.indexedAddress(1), waitingPeriod: f.int(2) }),
  MinimumQuorumSet: (f: Fields) => ({ minimumQuorum: f.int(2) }),
  VotesSubmitted: (f: Fields) => ({
    pool: f.indexedAddress(1),
    keeper: f.indexedAddress(2),
    wordIndexes: f.ints(2),
    included: f.uints(3),
    flagged: f.uints(4),
  }),
  DepositsBarred: (f: Fields) => ({ pool: f.indexedAddress(1), guardian: f.indexedAddress(2), depositIds: f.ints(2) }),
  DepositsPardoned: (f: Fields) => ({ pool: f.indexedAddress(1), depositIds: f.ints(2) }),
  EpochPublished: (f: Fields) => ({
    pool: f.indexedAddress(1),
    epoch: f.int(2),
    root: f.uint(3),
    depositCount: f.int(4),
    isRemoval: f.bool(5),
    wordIndexes: f.ints(6),
    words: f.uints(7),
  }),

  RoleSet: (f: Fields) => ({ role: f.topic(1), account: f.indexedAddress(2), granted: f.bool(2) }),
  ImplementationSet: (f: Fields) => ({ implementation: f.address(2) }),
};

type EventName = keyof typeof decoders;

export interface EventPlace {
  contract: string;
  sequence: number;
  timestamp: number;
  block: number;
  logIndex: number;
  txHash: string;
}

type Decoders = Record<string, (fields: Fields) => object>;

export type EventOf<D extends Decoders, Name extends keyof D = keyof D> = {
  [N in Name]: { name: N } & EventPlace & ReturnType<D[N]>;
}[Name];

/** An event of a pool or of the registry; of one kind if `Name` is given. */
export type ChainEvent<Name extends EventName = EventName> = EventOf<typeof decoders, Name>;

/** How many events of each contract have been read, by its lower-case address. */
export type EventCounts = Readonly<Record<string, number>>;

/** Decodes logs that follow on from `before`. If one is missing or malformed, it gives only the contract whose log that is. */
export type LogDecoder<Event> = (
  logs: readonly RawLog[],
  before: EventCounts,
  /** Whether a topic of no known event is taken for one that an upgrade added. Any is, unless this is given. */
  isOfUpgrade?: (topic: string) => boolean,
) => { events: Event[]; counts: EventCounts } | { gapIn: string };

/** For contracts that number their events. */
export function logDecoder<D extends Decoders>(abis: Interface[], known: D): LogDecoder<EventOf<D>> {
  const byTopic = new Map<string, { name: string; decode: Decoders[string] }>();
  const declared = new Set<string>();
  for (const abi of abis) {
    abi.forEachEvent(({ name, topicHash }) => {
      declared.add(topicHash);
      if (known[name]) byTopic.set(topicHash, { name, decode: known[name] });
    });
  }

  return (logs, before, isOfUpgrade = () => true) => {
    const counts = { ...before };
    const events: EventOf<D>[] = [];
    for (const log of logs) {
      const contract = log.address.toLowerCase();
      const topic = log.topics[0] ?? "";
      const kind = byTopic.get(topic);
      const expected = counts[contract] ?? 0;
      const sequence = sequenceOf(log);
      if (kind && sequence !== expected) return { gapIn: contract };
      // OpenZeppelin's events have no number. An event added by an upgrade has the next one, and is only counted.
      if (sequence === expected && !declared.has(topic) && !isOfUpgrade(topic)) return { gapIn: contract };
      if (sequence === expected) counts[contract] = expected + 1;
      if (!kind) continue;

      try {
        if (!HEX.test(log.data) || !HASH.test(log.transactionHash)) malformed();
        const fields = new Fields(log);
        const place = {
          name: kind.name,
          contract,
          sequence,
          timestamp: fields.int(1),
          block: smallNumber(log.blockNumber),
          logIndex: smallNumber(log.logIndex),
          txHash: log.transactionHash,
        };
        events.push(Object.assign(place, kind.decode(fields)) as EventOf<D>);
      } catch (error) {
        if (error instanceof RangeError) return { gapIn: contract };
        throw error;
      }
    }
    return { events, counts };
  };
}

export const decodeLogs: LogDecoder<ChainEvent> = logDecoder([poolAbi, registryAbi, governedAbi], decoders);
