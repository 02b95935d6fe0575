// The account API as Etherscan speaks it.

export type ListName = "txlist" | "txlistinternal" | "tokentx" | "txsBeaconWithdrawal";
/** Its addresses are in lower case. */
export type ListedRow = { blockNumber: string } & Record<string, string>;
/** Each list's rows for all addresses, oldest first. */
export type Ledger = Record<ListName, ListedRow[]>;

export interface Answer {
  status: string;
  message: string;
  result: ListedRow[] | string;
}

/** How far a query's pages may reach, in rows. */
const WINDOW = 10_000;

export const emptyLedger = (): Ledger => ({ txlist: [], txlistinternal: [], tokentx: [], txsBeaconWithdrawal: [] });

export const refusal = (result: string): Answer => ({ status: "0", message: "NOTOK", result });

export function answerFrom(ledger: Ledger, query: URLSearchParams): Answer {
  const action = query.get("action") ?? "";
  if (query.get("module") !== "account" || !Object.hasOwn(ledger, action)) {
    return refusal("Error! Missing Or invalid Action name");
  }
  const address = query.get("address")?.toLowerCase() ?? "";
  if (!/^0x[0-9a-f]{40}$/.test(address)) return refusal("Error! Invalid address format");
  const number = (name: string, fallback: number) => Number(query.get(name) ?? fallback);
  const [page, size] = [number("page", 1), number("offset", WINDOW)];
  if (!(page >= 1 && size >= 1 && page * size <= WINDOW)) {
    return refusal(`Result window is too large, PageNo x Offset size must be less than or equal to ${WINDOW}`);
  }

  const [first, last] = [number("startblock", 0), number("endblock", Infinity)];
  const token = query.get("contractaddress")?.toLowerCase();
  const rows = ledger[action as ListName].filter(
    (row) =>
      [row.from, row.to || row.contractAddress, row.address].includes(address) &&
      (!token || row.contractAddress === token) &&
      Number(row.blockNumber) >= first &&
      Number(row.blockNumber) <= last,
  );
  if (query.get("sort") === "desc") rows.reverse();
  const result = rows.slice((page - 1) * size, page * size);
  return result.length > 0
    ? { status: "1", message: "OK", result }
    : { status: "0", message: "No transactions found", result };
}
