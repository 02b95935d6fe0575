import type { DateRange, GasCost, PoolWallet } from "listdao";
import { useOpenPool, useSite } from "../state/context";
import { count, dateTime, ETH, exactAmount, shortHex } from "../text/format";
import type { IconName, Tone } from "./icon";
import { Row } from "./rows";
import { Amount, Copyable } from "./values";

interface Item {
  kind: keyof typeof LOOKS;
  /** None for a transaction that only cost gas. */
  amount?: bigint;
  /** What follows the amount. */
  text: string;
  costs: string[];
  /** What a disclosure names a payment by. One transaction can hold several payments. */
  nullifier?: string;
  transactionHash: string;
  block: number;
  timestamp: number;
}

const LOOKS = {
  deposit: { icon: "deposit", tone: "good", verb: "Deposited" },
  payment: { icon: "pay", tone: "info", verb: "Paid" },
  exit: { icon: "exit", tone: "neutral", verb: "Exited" },
  gas: { icon: "dot", tone: "neutral", verb: "Only gas was paid" },
} satisfies Record<string, { icon: IconName; tone: Tone; verb: string }>;

/** Newest first, with one item for all the notes of a payment. */
export function activityOf(wallet: PoolWallet, range?: DateRange): Item[] {
  const items: Item[] = [];
  for (const { kind, depositId, account, ...entry } of wallet.history(range)) {
    if (kind === "withdrawal") continue;
    const text = `Deposit ${depositId}, ${kind === "exit" ? "back to" : "from"} ${shortHex(account)}`;
    items.push({ ...entry, kind, text, costs: [] });
  }
  for (const { recipient, fee, withdrawals, ...payment } of wallet.payments(range)) {
    const text = `To ${shortHex(recipient)}, from ${count(withdrawals.length, "note")}`;
    const costs = fee > 0n ? [`Fee ${exactAmount(fee, wallet.pool.asset)}`] : [];
    items.push({ ...payment, kind: "payment", text, costs, nullifier: withdrawals[0]?.nullifier });
  }
  const byHash = new Map(items.map((item) => [item.transactionHash, item]));
  for (const gas of wallet.gasCosts(range)) {
    const [item, cost] = [byHash.get(gas.transactionHash), `Gas ${exactAmount(gas.cost, ETH)}`];
    if (item) item.costs.push(cost);
    else items.push({ ...gas, kind: "gas", text: purposeOf(gas), costs: [cost] });
  }
  return items.sort((a, b) => a.block - b.block).reverse();
}

const purposeOf = ({ kind, outcome }: GasCost) =>
  `For the ${kind === "withdrawal" ? "payment" : kind}${outcome === "succeeded" ? "" : `, which was ${outcome}`}`;

export function Activity({ items, detailed }: { items: Item[]; detailed?: boolean }) {
  const { router } = useSite();
  const { wallet } = useOpenPool();
  return (
    <ul class="card rows" aria-label="Activity">
      {items.map(({ kind, amount, text, costs, nullifier, transactionHash, timestamp }) => (
        <Row
          key={transactionHash + text}
          {...LOOKS[kind]}
          title={
            <>
              {LOOKS[kind].verb}{" "}
              {amount !== undefined && <Amount value={amount} unit={wallet.pool.asset} short={!detailed} />}
            </>
          }
          actions={
            detailed &&
            kind === "payment" &&
            !wallet.isWatchOnly && (
              <button type="button" class="button compact" onClick={() => router.go("disclose", nullifier)}>
                Disclose
              </button>
            )
          }
        >
          <p>
            {dateTime(timestamp)} · {text}
          </p>
          {detailed && (
            <p class="particulars">
              <Copyable text={transactionHash} what="transaction's hash" short />
              {costs.map((cost) => (
                <span key={cost}>{cost}</span>
              ))}
            </p>
          )}
        </Row>
      ))}
    </ul>
  );
}
