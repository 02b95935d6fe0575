import { toBeHex, toQuantity } from "ethers";
import { governedAbi, poolAbi, registryAbi } from "../../sdk/chain/contracts";
import { on } from "./proxy";

const eventNamed = (name) => [poolAbi, registryAbi, governedAbi].map((abi) => abi.getEvent(name)).find(Boolean);

const wordAt = (data, index) => BigInt(`0x${data.slice(2 + 64 * index, 66 + 64 * index)}`);
const withWord = (data, index, word) =>
  data.slice(0, 2 + 64 * index) + toBeHex(word, 32).slice(2) + data.slice(66 + 64 * index);

/** The ways in which a node can get one event wrong, by name: each field a little, or vastly; and the log's own parts. */
export function faultsOf(name: string) {
  const { inputs } = eventNamed(name);
  const [indexed, inData] = [inputs.filter((input) => input.indexed), inputs.filter((input) => !input.indexed)];
  const faults = {
    "cut data": (log) => ({ ...log, data: log.data.slice(0, -10) }),
    block: (log) => ({ ...log, blockNumber: toQuantity(Number(log.blockNumber) ^ 1) }),
    transaction: (log) => ({ ...log, transactionHash: toBeHex(BigInt(log.transactionHash) ^ 1n, 32) }),
  };
  for (const [size, bit] of Object.entries({ "": 1n, "huge ": 1n << 200n })) {
    for (const [i, input] of indexed.entries()) {
      const flipped = ({ topics }) => topics.with(i + 1, toBeHex(BigInt(topics[i + 1]) ^ bit, 32));
      faults[size + input.name] = (log) => ({ ...log, topics: flipped(log) });
    }
    for (const [i, input] of inData.entries()) {
      faults[size + input.name] = (log) => {
        // Of an array, the first element.
        const at = input.isArray() ? Number(wordAt(log.data, i)) / 32 + 1 : i;
        return { ...log, data: withWord(log.data, at, wordAt(log.data, at) ^ bit) };
      };
    }
  }
  return faults;
}

/** An interceptor for a node whose `eth_getLogs` alters the events of one kind that `isMeant` picks. */
export function withWrong(name: string, alter, isMeant = (_log) => true) {
  const { topicHash } = eventNamed(name);
  return on("eth_getLogs", async ({ forward }) => {
    const { result } = await forward();
    return { result: result.map((log) => (log.topics[0] === topicHash && isMeant(log) ? alter(log) : log)) };
  });
}
