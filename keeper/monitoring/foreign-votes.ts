import { type BaseWallet, keccak256 } from "ethers";
import type { Rpc } from "../../sdk/chain/rpc";
import { DAY, HOUR } from "../../sdk/common/time";
import { getMeta, setMeta, type UnrecordedVote } from "../../service/database/meta";
import type { Db } from "../../service/database/schema";

const MEMORY = 7 * DAY;
/** A transaction that was pending when a database was lost can be mined this long after the next keeper began. */
const LATE_MINING = HOUR;

/** The last week's votes of the keeper's address that no stored transaction cast, oldest first. */
async function getUnrecordedVotes(db: Db, now: number) {
  const keeper = await getMeta(db, "keeper");
  if (!keeper) return [];
  return db
    .selectFrom("votes")
    .leftJoin("transactions", "transactions.hash", "votes.tx_hash")
    .select(["tx_hash", "block", "timestamp"])
    .distinct()
    .where("keeper", "=", keeper.address)
    .where("timestamp", ">", Math.max(keeper.since, now - MEMORY))
    .where("transactions.hash", "is", null)
    .orderBy("block")
    .execute();
}

/** Those that were examined, and not found to be the keeper's own. */
export async function getForeignVotes(db: Db, now: number) {
  const examined = (await getMeta(db, "unrecordedVotes")) ?? {};
  return (await getUnrecordedVotes(db, now)).filter(({ tx_hash }) => (examined[tx_hash] ?? "own") !== "own");
}

/**
 * Finds out which unrecorded votes the keeper sent itself, after the backup that its database comes from. They stay out
 * of the stored transactions, so that their flags stay unexplained: the reasons for those are lost.
 * `wallet` is the marked one, and `runningSince` the chain time from which this process has recorded all that it sent.
 */
export async function examineVotes(db: Db, rpc: Rpc, wallet: BaseWallet, runningSince: number, now: number) {
  const before = (await getMeta(db, "unrecordedVotes")) ?? {};
  const examined: Record<string, UnrecordedVote> = {};
  let isNodeFailing = false;
  for (const { tx_hash: hash, timestamp } of await getUnrecordedVotes(db, now)) {
    const known = before[hash] ?? (timestamp > runningSince + LATE_MINING ? "foreign" : "unknown");
    examined[hash] = known;
    if (known !== "unknown" || isNodeFailing) continue;
    try {
      examined[hash] = await whoseIs(hash, rpc, wallet);
    } catch {
      isNodeFailing = true;
    }
  }
  if (JSON.stringify(examined) !== JSON.stringify(before)) await setMeta(db, "unrecordedVotes", examined);
}

type Quantity = "chainId" | "type" | "nonce" | "gas" | "value" | "gasPrice" | "maxFeePerGas" | "maxPriorityFeePerGas";
type NodeTransaction = Record<Quantity | "to" | "input", string>;

/** Signs the same transaction again, which gives the same hash only with the same salt. The signature goes nowhere. */
async function whoseIs(hash: string, rpc: Rpc, wallet: BaseWallet): Promise<UnrecordedVote> {
  const sent = await rpc.request<NodeTransaction | null>("eth_getTransactionByHash", [hash]);
  if (!sent) return "unknown";
  const { chainId, to, input: data, value, gas: gasLimit, gasPrice, maxFeePerGas, maxPriorityFeePerGas } = sent;
  const fees = Number(sent.type) === 2 ? { type: 2, maxFeePerGas, maxPriorityFeePerGas } : { type: 0, gasPrice };
  const raw = await wallet.signTransaction({ chainId, nonce: Number(sent.nonce), to, data, value, gasLimit, ...fees });
  return keccak256(raw) === hash ? "own" : "foreign";
}
