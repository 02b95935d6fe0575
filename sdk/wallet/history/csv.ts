import { formatEther, formatUnits } from "ethers";
import type { Asset } from "../../chain/asset";
import { textCell } from "../../common/csv";
import { isoTime } from "../../common/time";
import type { HistoryEntry } from "../notes/holdings";
import { type GasCost, type HistoryRow, rowsWithGas } from "./gas";
import type { LeftOut } from "./left-out";

/** Programs read these by place, so a new one goes at the end. */
const HEADINGS = "time,kind,deposit_id,asset,amount,fee,remaining,account,relayer,transaction,block,gas_eth";

/** A file is passed on without the warning beside it. These rows have every column, and change no sum. */
const gapRow = ({ depositId, depositor, transactionHash, block, timestamp }: LeftOut): HistoryRow => ({
  kind: "incomplete: left out as unconfirmed",
  ...{ depositId, amount: 0n, fee: 0n, remaining: 0n, account: depositor, transactionHash, block, timestamp },
});

/** Amounts are in the asset's units. Only the symbol is a stranger's text. The mark makes Excel read UTF-8. */
export function historyCsv(
  entries: HistoryEntry[],
  costs: GasCost[],
  { symbol, decimals }: Asset,
  leftOut: LeftOut[] = [],
): string {
  const rows = [...rowsWithGas(entries, costs), ...leftOut.map(gapRow)].map((row) => {
    const sums = [row.amount, row.fee, row.remaining].map((sum) =>
      sum === undefined ? "" : formatUnits(sum, decimals),
    );
    const where = [row.account, row.relayer, row.transactionHash, row.block];
    const gas = row.gas === undefined ? "" : formatEther(row.gas);
    return [isoTime(row.timestamp), row.kind, row.depositId, textCell(symbol), ...sums, ...where, gas].join(",");
  });
  return `\uFEFF${[HEADINGS, ...rows].join("\r\n")}\r\n`;
}
