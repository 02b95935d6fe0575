import { z } from "zod";

// The parts that the schemas of replies are made of.

export const checksummed = z.string().regex(/^0x[0-9a-fA-F]{40}$/);
export const hex32 = z.string().regex(/^0x[0-9a-f]{64}$/);
export const count = z.int().min(0);
export const time = z.string().meta({ format: "date-time" });
export const amount = z.string().regex(/^\d+$/).describe("In the asset's smallest unit");

export const errorReply = z.object({ error: z.literal(true), message: z.string() });

export const freshness = z.object({
  indexed_block: count,
  synced_at: time.describe("When the index was last at the chain's head"),
  is_stale: z.boolean(),
});

export const metadata = z.object({
  timestamp: time.nullable().describe("When the epoch was published. Null before the first."),
  total_records: count.describe("In the whole list, even if this is one page of it"),
  merkle_root: hex32,
  epoch: count,
  is_valid: z.boolean().describe("Whether the registry now accepts this root"),
  pool: checksummed,
  deposit_count: count.describe("How many of the pool's deposits the answer covers"),
  next_cursor: z.string().nullable().describe("Where the next page starts, if there is one"),
  ...freshness.shape,
});
