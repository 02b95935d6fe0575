import { formatEther, formatUnits } from "ethers";
import type { Asset } from "../../chain/asset";
import { textCell } from "../../common/csv";
import { isoTime } from "../../common/time";
import type { HistoryEntry } from "../notes/holdings";
import { type GasCost, rowsWithGas } from "./gas";

/** Programs read these by place, so a new one goes at the end. */
const HEADINGS = "time,kind,deposit_id,asset,amount,fee,remaining,account,relayer,transaction,block,gas_eth";

/** Amounts are in the asset's units. Only the symbol is a stranger's text. The mark makes Excel read UTF-8. */
export function historyCsv(entries: HistoryEntry[], costs: GasCost[], { symbol, decimals }: Asset): string {
  const rows = rowsWithGas(entries, costs).map((row) => {
    const sums = [row.amount, row.fee, row.remaining].map((sum) =>
      sum === undefined ? "" : formatUnits(sum, decimals),
    );
    const where = [row.account, row.relayer, row.transactionHash, row.block];
    const gas = row.gas === undefined ? "" : formatEther(row.gas);
    return [isoTime(row.timestamp), row.kind, row.depositId, textCell(symbol), ...sums, ...where, gas].join(",");
  });
  return `\uFEFF${[HEADINGS, ...rows].join("\r\n")}\r\n`;
}
