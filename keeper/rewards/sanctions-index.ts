import { getBlock } from "../../sdk/chain/blocks";
import { LogReader } from "../../sdk/chain/logs";
import { readOracleChanges } from "../screening/oracle";
import { getOracleBefore, getSanctionedBefore, type SanctionChange, saveRewardEvents } from "../store/reward-events";
import { cursorOf, END_OF_BLOCK, type Final, type StakingChain } from "./staking-index";

export interface Sanctions {
  oracle: string | undefined;
  /** When each account was listed. */
  listed: Map<string, number>;
}

/** The list, just before a time, of the oracle that the rewards contract then asked. Call `indexStaking` first. */
export async function sanctionsBefore(chain: StakingChain, time: number, final: Final): Promise<Sanctions> {
  const { db, rpc, oracleStartBlock } = chain;
  const oracle = await getOracleBefore(db, time);
  if (!oracle) return { oracle, listed: new Map() };

  const source = `${oracle}@${oracleStartBlock}`;
  let cursor = await cursorOf(db, source, oracleStartBlock - 1);
  for await (const span of readOracleChanges(new LogReader(rpc, [oracle]), cursor.block + 1, final.block)) {
    const changes: SanctionChange[] = [];
    let block: { number: number; timestamp: number } | undefined;
    for (const change of span.changes) {
      if (block?.number !== change.block) block = await getBlock(rpc, change.block);
      const place = { sequence: cursor.count + changes.length, timestamp: block.timestamp };
      changes.push({ name: "SanctionChanged", ...place, ...change });
    }
    const next = { source, block: span.block, log_index: END_OF_BLOCK, count: cursor.count + changes.length };
    await saveRewardEvents(db, cursor, next, changes);
    cursor = next;
  }
  return { oracle, listed: await getSanctionedBefore(db, source, time) };
}
