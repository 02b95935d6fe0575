import { formatUnits, getAddress } from "ethers";
import type { Asset } from "../../../sdk/chain/asset";
import { ETH, ISSUED, type TraceEdge, type TraceGraph, type TraceNode } from "../tracer/types";

/** What a trace knows only by address. The keys are in lower case, and the texts are strangers'. */
export interface TraceNames {
  /** A token that is missing is counted in its smallest unit. */
  tokens?: Readonly<Record<string, Pick<Asset, "symbol" | "decimals">>>;
  /** The lists that an address is on. */
  lists?: Readonly<Record<string, readonly string[]>>;
}

const ROLES: Record<TraceNode["kind"], string> = {
  depositor: "Depositor",
  address: "Address",
  blocked: "Blocklisted",
  watched: "Watchlisted",
  hub: "Hub, not traced further",
  pool: "Our own pool",
  "non-compliant": "Non-compliant withdrawal",
  unread: "Not read",
};

const WAYS = { withdrawal: "as a withdrawal", refund: "as a refund", exit: "as an exit" };
const SUMS = ["listed", "unresolved", "clean"] as const;

/** The words of a trace, the same in the console and on a terminal. */
export class TraceWording {
  constructor(
    private readonly graph: TraceGraph,
    private readonly names: TraceNames = {},
  ) {}

  /** Rounded to four decimals, or to four digits if it is below 1. */
  amount(value: string, asset = this.graph.asset): string {
    const token = asset === ETH ? { symbol: ETH, decimals: 18 } : this.names.tokens?.[asset];
    if (!token) return `${BigInt(value).toLocaleString("en-US")} base units of ${getAddress(asset)}`;
    const units = Number(formatUnits(value, token.decimals));
    const digits = units < 1 ? { maximumSignificantDigits: 4 } : { maximumFractionDigits: 4 };
    return `${units.toLocaleString("en-US", digits)} ${token.symbol}`;
  }

  /** Of the deposit. It is rounded down, so that it never shows a threshold that was not reached. */
  share(value: string): string {
    const tenths = (BigInt(value) * 1000n) / (BigInt(this.graph.amount) || 1n);
    return tenths === 0n && BigInt(value) > 0n ? "under 0.1%" : `${Number(tenths) / 10}%`;
  }

  /** Of the whole deposit, or of the money whose trace ends at one address. */
  sums(of: TraceGraph | TraceNode) {
    return SUMS.map((name) => ({
      name,
      value: BigInt(of[name]),
      amount: this.amount(of[name]),
      share: this.share(of[name]),
    }));
  }

  role({ kind, address }: TraceNode): string {
    return address === ISSUED ? "Newly issued" : ROLES[kind];
  }

  lists({ kind, address }: TraceNode): readonly string[] {
    return (["blocked", "watched"].includes(kind) && this.names.lists?.[address]) || [];
  }

  /** What moved, and how much of the deposit that explains. */
  payment({ asset, moved, amount, transfers, via }: TraceEdge) {
    const isAll = asset === this.graph.asset && moved === amount;
    return {
      moved: this.amount(moved, asset),
      manner: [transfers > 1 && `in ${transfers} transfers`, via && via !== "swap" && WAYS[via]]
        .filter(Boolean)
        .join(", "),
      part: `${this.share(amount)} of the deposit${isAll ? "" : ` (${this.amount(amount)})`}`,
    };
  }

  /** What it cost, and what it leaves out. */
  get extent(): string {
    const { block, calls, omitted, unresolved } = this.graph;
    const left =
      omitted > 0 ? ` ${omitted} more ${omitted === 1 ? "address is" : "addresses are"} counted but not shown.` : "";
    const early = unresolved === "0" ? "" : " Unresolved money could not be traced, or was not needed for the verdict.";
    return `Traced back from block ${block} in ${calls} explorer ${calls === 1 ? "call" : "calls"}.${early}${left}`;
  }
}
