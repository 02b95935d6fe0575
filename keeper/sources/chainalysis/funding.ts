import { sql } from "kysely";
import { z } from "zod";
import { isoTimeWithMs } from "../../../sdk/common/time";
import type { Finding } from "../../../service/lists/source";
import type { Depositor, LookupSource } from "../../screening/source";
import { type AnalyticalOptions, AnalyticalService, type Pace } from "./builder/analytical";
import { DataSolutions } from "./builder/dialect";
import { read } from "./builder/service";
import { isAmong, judgeIdentity, plainName } from "./categories";
import { combine, lookupSource, type VendorOptions } from "./vendor-source";

export interface FundingOptions extends VendorOptions {
  /** As the vendor's tables name it. */
  chain: string;
  deadlineMs: number;
  illicitCategories: readonly string[];
  /** Illicit receipts of this sum or more are uncertain. */
  reviewCents: bigint;
  /** They are flagged from this sum, if they are also `flagPercent` or more of all that was received. */
  flagCents: bigint;
  flagPercent: number;
  /** The verdict on an illicit transfer that the vendor could not price. */
  unpriced: Finding["verdict"];
}

interface Tables {
  clusters: { address: string; entity_category: string | null; entity_name: string | null };
  transfers_clustered: {
    receiver_address: string;
    sender_category: string | null;
    amount_usd: number | null;
    transaction_timestamp: Date;
  };
}

const quantity = z
  .union([z.number(), z.bigint(), z.string().regex(/^\d/)])
  .transform(Number)
  .pipe(z.number().min(0).max(1e300));

const rowShape = z
  .object({
    kind: z.enum(["cluster", "received"]),
    category: z.string().nullable(),
    name: z.string().nullable(),
    transfers: quantity,
    priced: quantity,
    usd: quantity.nullable(),
  })
  .refine(({ priced, usd }) => priced === 0 || usd !== null, { path: ["usd"] });

type Row = z.output<typeof rowShape>;

/** Where a depositor's money came from, by Data Solutions: its own cluster, and who paid it up to its newest deposit. */
export function fundingSource(options: FundingOptions, pace?: Pace): LookupSource {
  const { apiKey, baseUrl, requestsPerSecond, deadlineMs, chain, categories } = options;
  const service = new AnalyticalService({ apiKey, baseUrl, requestsPerSecond, deadlineMs }, pace);
  const db = new DataSolutions<Tables, AnalyticalOptions>(service);

  /** One query for both questions, since each query costs credits and seconds. */
  function queryFor({ address, lastDepositAt }: Depositor) {
    const tables = db.withSchema(chain);
    const received = tables
      .selectFrom("transfers_clustered")
      .select((eb) => [
        eb.val("received").as("kind"),
        "sender_category as category",
        sql<string | null>`null`.as("name"),
        eb.fn.countAll<number>().as("transfers"),
        eb.fn.count<number>("amount_usd").as("priced"),
        eb.fn.sum<number>("amount_usd").as("usd"),
      ])
      .where("receiver_address", "=", address)
      // Money can arrive in the deposit's own block.
      .where("transaction_timestamp", "<=", new Date(lastDepositAt * 1000))
      .groupBy("sender_category");
    return tables
      .selectFrom("clusters")
      .select((eb) => [
        eb.val("cluster").as("kind"),
        "entity_category as category",
        "entity_name as name",
        eb.val(0).as("transfers"),
        eb.val(0).as("priced"),
        eb.val(0).as("usd"),
      ])
      .where("address", "=", address)
      .unionAll(received);
  }

  return lookupSource("chainalysis-data", options, async (depositor, signal) => {
    const rows = read(z.array(rowShape), (await db.run(queryFor(depositor), { signal })).rows);
    const clusters = rows.filter(({ kind }) => kind === "cluster");
    const received = rows.filter(({ kind }) => kind === "received");
    return combine([...clusters.flatMap((row) => judgeIdentity(categories, row)), judgeReceipts(received, options)], {
      chain,
      until: isoTimeWithMs(depositor.lastDepositAt),
      clusters: clusters.map(({ category, name }) => ({ category, name })),
      received: received.map(({ category, transfers, priced, usd }) => ({ category, transfers, priced, usd })),
    });
  });
}

function judgeReceipts(received: readonly Row[], options: FundingOptions): Finding {
  // A depositor had money, so the vendor's data is behind, or is of another chain.
  if (received.length === 0) return { verdict: "uncertain", summary: "No record of where its money came from" };

  const illicit = received.filter(({ category }) => category && isAmong(category, options.illicitCategories));
  // Prices get revised, so transfers are what tells one finding from the next. The sums are in the evidence.
  const senders = illicit.map(({ category, transfers }) => `${transfers} from ${plainName(category ?? "")}`);
  return {
    verdict: verdictOn(illicit, received, options),
    summary: `Transfers received: ${senders.sort().join(", ")}`,
  };
}

function verdictOn(illicit: readonly Row[], received: readonly Row[], options: FundingOptions): Finding["verdict"] {
  if (illicit.length === 0) return "clear";
  const cents = centsIn(illicit);
  if (cents >= options.flagCents && cents * 100n >= centsIn(received) * BigInt(options.flagPercent)) return "flagged";
  const ofUnpriced = illicit.some(({ priced, transfers }) => priced < transfers) ? options.unpriced : "clear";
  return ofUnpriced === "clear" && cents >= options.reviewCents ? "uncertain" : ofUnpriced;
}

const centsIn = (rows: readonly Row[]): bigint =>
  rows.reduce((sum, { usd }) => sum + BigInt(Math.round((usd ?? 0) * 100)), 0n);
