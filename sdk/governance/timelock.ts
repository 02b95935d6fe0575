import { AbiCoder, EventFragment, Interface, isHexString, keccak256, toQuantity, ZeroHash } from "ethers";
import { batchCall } from "../chain/batch-call";
import type { RawLog } from "../chain/logs";
import type { Rpc } from "../chain/rpc";
import { isRevert } from "../chain/rpc-error";

/** Of OpenZeppelin's `TimelockController`. The pool and the registry emit `RoleGranted` too, and `Initialized`. */
const abi = new Interface([
  "event CallScheduled(bytes32 indexed id, uint256 indexed index, address target, uint256 value, bytes data, bytes32 predecessor, uint256 delay)",
  "event CallSalt(bytes32 indexed id, bytes32 salt)",
  "event MinDelayChange(uint256 oldDuration, uint256 newDuration)",
  "event RoleGranted(bytes32 indexed role, address indexed account, address indexed sender)",
  "event Initialized(uint64 version)",
  "function getMinDelay() view returns (uint256)",
  "function getTimestamp(bytes32 id) view returns (uint256)",
]);

/** The logs only name candidates. The contract's state says whether an operation is still pending or a role still held. */
export const TOPICS = abi.fragments.filter(EventFragment.isFragment).map(({ topicHash }) => topicHash);

/** `getTimestamp` gives 0 for an operation that was cancelled, and this for one that has run. */
const DONE = 1n;
/** The end of the year 9999. A proposer can choose a delay that no date can hold. */
const LATEST_TIME = 253_402_300_799n;

export interface Call {
  target: string;
  value: bigint;
  data: string;
}

export interface WaitingOperation {
  id: string;
  calls: Call[];
  /** Whether the calls hash to the id, which shows that the node left none out. */
  isWhole: boolean;
  block: number;
  transactionHash: string;
  readyAt: number;
}

const secondsOf = (word: string) => Number(BigInt(word) < LATEST_TIME ? BigInt(word) : LATEST_TIME);

export const isWellFormed = (log: RawLog): boolean => {
  try {
    return abi.parseLog(log)?.args.toArray() !== undefined;
  } catch {
    return false;
  }
};

function eventsOf(logs: readonly RawLog[], contract: string, name: string) {
  const topic = abi.getEvent(name)?.topicHash;
  return logs
    .filter(({ address, topics }) => topics[0] === topic && address.toLowerCase() === contract.toLowerCase())
    .map((log) => ({ log, args: abi.decodeEventLog(name, log.data, log.topics) }));
}

/** Every account that `contract` ever gave `role`. */
export const granteesIn = (logs: readonly RawLog[], contract: string, role: string): string[] =>
  eventsOf(logs, contract, "RoleGranted").flatMap(({ args }) => (args.role === role ? [args.account as string] : []));

/** Whether the logs reach back to where a pool or a registry got its first roles. */
export const showsInitialization = (logs: readonly RawLog[], contract: string): boolean =>
  eventsOf(logs, contract, "Initialized").some(({ args }) => args.version === 1n) &&
  granteesIn(logs, contract, ZeroHash).length > 0;

/** Whether the logs reach back to the timelock's constructor, which makes it its own admin and sets its first delay. */
export function showsCreation(logs: readonly RawLog[], timelock: string): boolean {
  const setUps = eventsOf(logs, timelock, "RoleGranted")
    .filter(({ args }) => args.account === timelock && args.sender !== timelock)
    .map(({ log }) => log.transactionHash);
  return eventsOf(logs, timelock, "MinDelayChange").some(
    ({ log, args }) => args.oldDuration === 0n && setUps.includes(log.transactionHash),
  );
}

/** A timelock's delay in seconds, or nothing for any other account. */
export async function delayOf(rpc: Rpc, account: string, block: number): Promise<number | undefined> {
  const call = { to: account, data: abi.encodeFunctionData("getMinDelay") };
  const answer = await rpc
    .request<unknown>("eth_call", [call, toQuantity(block)])
    .catch((error: unknown) => (isRevert(error) ? undefined : Promise.reject(error)));
  return isHexString(answer, 32) ? secondsOf(answer) : undefined;
}

/** The operations in `logs` that have neither run nor been cancelled by the end of `block`. */
export async function waitingIn(
  rpc: Rpc,
  logs: readonly RawLog[],
  timelock: string,
  block: number,
): Promise<WaitingOperation[]> {
  const salts = new Map(eventsOf(logs, timelock, "CallSalt").map(({ args }) => [args.id as string, args.salt]));
  const found = new Map<string, { log: RawLog; predecessor: string; calls: Map<bigint, Call> }>();
  for (const { log, args } of eventsOf(logs, timelock, "CallScheduled")) {
    // One that was cancelled can be scheduled again, with the same id and so the same calls.
    const calls = found.get(args.id)?.calls ?? new Map<bigint, Call>();
    calls.set(args[1], { target: args.target, value: args.value, data: args.data });
    found.set(args.id, { log, predecessor: args.predecessor, calls });
  }
  const questions = [...found.keys()].map((id) => abi.encodeFunctionData("getTimestamp", [id]));
  const times = questions.length > 0 ? await batchCall(rpc, { to: timelock, calls: questions, block }) : [];

  return [...found].flatMap(([id, { log, predecessor, calls: byIndex }], i) => {
    const time = times[i] ?? ZeroHash;
    if (BigInt(time) <= DONE) return [];
    const calls = [...byIndex].sort(([a], [b]) => Number(a - b)).map(([, call]) => call);
    const isWhole = idsOf(calls, predecessor, salts.get(id) ?? ZeroHash).includes(id);
    const { transactionHash } = log;
    return [{ id, calls, isWhole, block: Number(log.blockNumber), transactionHash, readyAt: secondsOf(time) }];
  });
}

/** The id of these calls as a batch, and that of a lone call by itself. The logs do not say which it was. */
function idsOf(calls: Call[], predecessor: string, salt: string): string[] {
  const hash = (types: string[], values: unknown[]) =>
    keccak256(AbiCoder.defaultAbiCoder().encode([...types, "bytes32", "bytes32"], [...values, predecessor, salt]));
  const columns = [calls.map(({ target }) => target), calls.map(({ value }) => value), calls.map(({ data }) => data)];
  const asBatch = hash(["address[]", "uint256[]", "bytes[]"], columns);
  return calls.length === 1 ? [asBatch, hash(["address", "uint256", "bytes"], columns.flat())] : [asBatch];
}
