import { HttpRpc } from "../../../sdk/chain/rpc";
import { nodeOptionsOf } from "../../../service/chain/connect";
import type { NODE_SETTINGS } from "../../../service/chain/settings";
import type { Settings } from "../../../service/settings/setting";
import { OracleSource } from "../../screening/oracle/source";
import type { ORACLE_SETTINGS } from "./settings";

/** The sanctions oracle, if one is set. */
export function oracleSources(
  settings: Settings<typeof ORACLE_SETTINGS & typeof NODE_SETTINGS>,
  signal: AbortSignal,
): OracleSource[] {
  if (!settings.SANCTIONS_ORACLE) return [];
  const rpc = new HttpRpc(settings.SANCTIONS_ORACLE_RPC_URL ?? settings.RPC_URL, {
    ...nodeOptionsOf(settings),
    learnsChain: true,
    signal,
  });
  const { SANCTIONS_ORACLE_START_BLOCK: startBlock, SANCTIONS_ORACLE_DAILY_BUDGET: dailyBudget } = settings;
  return [new OracleSource({ rpc, address: settings.SANCTIONS_ORACLE, startBlock, dailyBudget })];
}
