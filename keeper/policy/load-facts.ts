import type { Selectable } from "kysely";
import { hasBit, wordIndexOf } from "../../sdk/protocol/bitmap";
import { groupBy } from "../../service/database/batches";
import { getMeta } from "../../service/database/meta";
import type { Db, Schema } from "../../service/database/schema";
import type { KeeperIdentity } from "../../service/database/values";
import { loadSourceIds } from "../../service/lists/source-ids";
import { getSources, isDown, publicKindOf } from "../../service/lists/stored-lists";
import { type DepositRow, depositKey } from "../state/deposits";
import type { RegistryState } from "../state/registry-state";
import { getTraced, getTraceFindings } from "../tracing/findings";
import type { Deposit, DepositorFacts, Review, SourceFinding } from "./facts";
import { loadSecondApproverRule } from "./second-approver";

/** An answer must last until a round has seen it, and the vote on it is mined. */
export const SHORTEST_INTERVAL = 120;

/** All that the policy needs to decide a batch of deposits, by depositor. */
export async function loadFacts(
  db: Db,
  registry: RegistryState,
  rows: readonly DepositRow[],
  { addresses = [...new Set(rows.map((row) => row.depositor))], withObserved = false } = {},
): Promise<Map<string, DepositorFacts>> {
  if (addresses.length === 0) return new Map();
  const byAddress = <Row extends { address: string }>(found: Row[]) => groupBy(found, (row) => row.address);
  const found = ["address", "source", "verdict", "is_sanctions", "summary", "evidence", "after_review"] as const;

  const isObserving = !withObserved && (await getMeta(db, "tracing"))?.isObserving;
  const counted = (await getSources(db)).filter(({ kind }) => !(kind === "trace" && isObserving));
  const sources = counted.filter((source) => source.is_in_use);
  const tracing = counted.find(({ kind }) => kind === "trace");
  const traced = new Set(tracing?.is_in_use ? (await getTraced(db, rows)).map(depositKey) : []);
  const traceFindings = tracing && (await getTraceFindings(db, addresses));
  const ofTraces = (address: string): SourceFinding[] =>
    (traceFindings?.get(address) ?? []).map((finding) => {
      return { ...finding, source: tracing?.name ?? "", isInUse: tracing?.is_in_use === 1, isSanctions: false };
    });
  const deposits = await loadDeposits(db, registry, rows, addresses, traced);
  const listings = byAddress(await db.selectFrom("listings").select(found).where("address", "in", addresses).execute());
  const screenings = byAddress(
    await db.selectFrom("screenings").select(found).select("screened_at").where("address", "in", addresses).execute(),
  );
  const reviews = byAddress(
    await db.selectFrom("reviews").selectAll().where("address", "in", addresses).orderBy("id").execute(),
  );
  const idOf = await loadSourceIds(db);
  const needsSecond = await loadSecondApproverRule(db);
  const receipts = byAddress(
    await db
      .selectFrom("withdrawals")
      .select(["recipient as address", "block", "log_index as logIndex", "tx_hash as txHash"])
      .where("is_canonical", "=", 0)
      .where("recipient", "in", addresses)
      .execute(),
  );

  const factsOf = (address: string): DepositorFacts => {
    const screened = screenings.get(address) ?? [];
    return {
      deposits: deposits.get(address) ?? [],
      answers: sources.map((source) => {
        const { name, interval_seconds: interval, answered_at } = source;
        const kind = publicKindOf(source);
        if (source.kind === "trace") return { name, kind, interval, answeredAt: undefined, isPerDeposit: true };
        const answeredAt = kind === "list" ? answered_at : screened.find((row) => row.source === name)?.screened_at;
        const answer = {
          name,
          kind,
          interval: Math.max(interval, SHORTEST_INTERVAL),
          answeredAt: answeredAt ?? undefined,
        };
        return { ...answer, ...(isDown(source) && { isDown: true }) };
      }),
      findings: [...(listings.get(address) ?? []), ...screened]
        .flatMap(({ source, verdict, summary, ...row }): SourceFinding | [] => {
          if (verdict === null || verdict === "clear") return [];
          const isInUse = sources.some(({ name }) => name === source);
          // A list's summary ends in its name, and changes with it.
          const said = summary.endsWith(source) ? summary.slice(0, -source.length) : summary;
          return {
            source,
            verdict,
            summary,
            evidence: JSON.parse(row.evidence ?? "null") ?? undefined,
            isInUse,
            isSanctions: row.is_sanctions === 1,
            afterReview: row.after_review,
            grounds: [`${idOf(source)}, ${verdict} after review ${row.after_review}: ${said}`],
          };
        })
        .concat(ofTraces(address)),
      reviews: (reviews.get(address) ?? []).map((row) => ({ ...reviewOf(row), needsSecond: needsSecond(row) })),
      nonCanonicalReceipts: receipts.get(address) ?? [],
    };
  };
  return new Map(addresses.map((address) => [address, factsOf(address)]));
}

/** The given deposits, and their depositors' others that can bear on them. */
async function loadDeposits(
  db: Db,
  registry: RegistryState,
  rows: readonly DepositRow[],
  addresses: string[],
  traced: Set<string>,
) {
  const exited = await db
    .selectFrom("deposits")
    .innerJoin("exits", (join) => join.onRef("exits.pool", "=", "deposits.pool").onRef("deposit_id", "=", "id"))
    .selectAll("deposits")
    .select(["exits.block as exitBlock", "exits.log_index as exitLogIndex", "exits.tx_hash as exitTxHash"])
    .where("depositor", "in", addresses)
    .execute();
  const unexplained = await loadUnexplainedFlags(db, registry.identity, addresses);
  const exits = new Map(exited.map((row) => [depositKey(row), row]));
  const flags = new Map(unexplained.map((row) => [depositKey(row), row]));

  const depositOf = (row: DepositRow): Deposit => {
    const { id, block, timestamp, precommitment } = row;
    const pool = registry.pool(row.pool);
    const exit = exits.get(depositKey(row));
    return {
      pool: pool.id,
      id,
      block,
      timestamp,
      precommitment,
      logIndex: row.log_index,
      txHash: row.tx_hash,
      // No waiting period ends before the pool is registered.
      waitingPeriod: pool.waitingPeriod ?? 2 ** 32,
      isListed: pool.isListed(id),
      hasOurVote: hasBit(pool.masksOf(registry.identity.address, wordIndexOf(id)).included, id),
      isTraced: traced.has(depositKey(row)),
      barredAtBlock: pool.barredAt.get(id),
      exit: exit && { block: exit.exitBlock, logIndex: exit.exitLogIndex, txHash: exit.exitTxHash },
      unexplainedFlagBlock: flags.get(depositKey(row))?.flagBlock,
      unexplainedFlagTx: flags.get(depositKey(row))?.flagTx,
      untrustedVoteBlock: pool.untrustedVoteAt.get(id),
      untrustedVoteTx: pool.untrustedVoteTx.get(id),
    };
  };
  const distinct = new Map([...rows, ...exited, ...unexplained].map((row) => [depositKey(row), row]));
  const byDepositor = groupBy(distinct.values(), (row) => row.depositor);
  return new Map([...byDepositor].map(([address, own]) => [address, own.map(depositOf)]));
}

/** Flags of our addresses that no stored transaction set, oldest first. An untrusted key cannot lift one. */
function loadUnexplainedFlags(db: Db, identity: KeeperIdentity, addresses: string[]) {
  return db
    .selectFrom("deposits")
    .innerJoin("flags", (join) => join.onRef("flags.pool", "=", "deposits.pool").onRef("deposit_id", "=", "id"))
    .leftJoin("transactions", "transactions.hash", "flags.tx_hash")
    .selectAll("deposits")
    .select(["flags.block as flagBlock", "flags.tx_hash as flagTx"])
    .where("depositor", "in", addresses)
    .where("transactions.hash", "is", null)
    .where((eb) => {
      const stands = eb("lifted_block", "is", null);
      const ofEarlier = identity.earlier.map(({ address, lastTrustedBlock }) =>
        eb("keeper", "=", address).and(stands.or("lifted_block", ">", lastTrustedBlock)),
      );
      return eb.or([eb("keeper", "=", identity.address).and(stands), ...ofEarlier]);
    })
    .orderBy("flags.block")
    .execute();
}

function reviewOf(row: Selectable<Schema["reviews"]>): Review {
  const { id, action, author, block, pool, tx_hash, precommitment } = row;
  const grounds = row.grounds === null ? undefined : (JSON.parse(row.grounds) as string[]);
  const isOfDeposit = pool !== null && tx_hash !== null && precommitment !== null;
  return {
    id,
    action,
    author,
    block,
    grounds,
    deposit: isOfDeposit ? { pool, txHash: tx_hash, precommitment } : undefined,
  };
}
