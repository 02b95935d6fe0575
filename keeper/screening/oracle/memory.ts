import { z } from "zod";

const common = { chainId: z.number(), startBlock: z.number(), block: z.number() };

const memorySchema = z.object({
  version: z.literal(2),
  ...common,
  /** The depositor after which the sweep goes on. */
  sweptTo: z.string(),
  /** Stored hits that the contract no longer lists, each with the block at which that began. */
  clearSince: z.record(z.string(), z.number()),
  /** Why the newest events cannot be read, and since which chain time. */
  eventsOutage: z.object({ problem: z.string(), since: z.number() }).optional(),
});

/** What the keeper stores of an oracle beside its hits. `block` is how far the settled events have been read. */
export type OracleMemory = z.infer<typeof memorySchema>;

/** Release 0.1.0 also kept the list that it had rebuilt. Its hits are among the stored findings too. */
const firstSchema = z.object({ version: z.literal(1), ...common });

export const newMemory = (chainId: number, startBlock: number): OracleMemory => ({
  version: 2,
  chainId,
  startBlock,
  block: startBlock - 1,
  sweptTo: "",
  clearSince: {},
});

export function parseMemory(stored: string | null): OracleMemory | undefined {
  const json: unknown = JSON.parse(stored ?? "null");
  const first = firstSchema.safeParse(json).data;
  if (first) return { ...newMemory(first.chainId, first.startBlock), block: first.block };
  return memorySchema.safeParse(json).data;
}
