import type { WalletNote } from "listdao";
import { useEffect, useReducer } from "preact/hooks";
import type { IconName, Tone } from "../../components/icon";
import { Empty, Row } from "../../components/rows";
import { Amount } from "../../components/values";
import { useOpenPool, useSite } from "../../state/context";
import { type Standing, standingOf } from "../../text/notes";

const LOOKS: Record<Standing["look"], { icon: IconName; tone: Tone }> = {
  ready: { icon: "shield", tone: "good" },
  waiting: { icon: "clock", tone: "info" },
  doubtful: { icon: "clock", tone: "warn" },
  refused: { icon: "flag", tone: "bad" },
};

export function Notes() {
  const { wallet } = useOpenPool();
  const notes = wallet.notes().toReversed();
  return (
    <section class="group">
      <div>
        <h2>Notes</h2>
        <p class="muted small">A note is what is left of one deposit.</p>
      </div>
      {notes.length === 0 ? (
        <Empty icon="wallet" title="No money in this pool">
          Each deposit appears here, with the time until you can pay from it in private.
        </Empty>
      ) : (
        <ul class="card rows" aria-label="Notes">
          {notes.map((note) => (
            <Note key={note.depositId} note={note} />
          ))}
        </ul>
      )}
    </section>
  );
}

function Note({ note }: { note: WalletNote }) {
  const { router } = useSite();
  const { pool, wallet } = useOpenPool();
  const { depositId, state, refusal, flaggedBy, isChange, isShown } = note;
  useTicking(state === "waiting");
  const { look, label, explanation } = standingOf(note, wallet.pool, pool.now);
  const button = (route: "appeal" | "exit", text: string) => (
    <button
      type="button"
      class="button compact"
      aria-label={`${text} deposit ${depositId}`}
      onClick={() => router.go(route, depositId)}
    >
      {text}
    </button>
  );
  const mayAppeal = refusal || state === "unlisted" || (state === "waiting" && flaggedBy);
  return (
    <Row
      {...LOOKS[look]}
      title={<Amount value={note.value} unit={wallet.pool.asset} short />}
      badge={label}
      actions={
        <>
          {mayAppeal && button("appeal", "Appeal")}
          {!wallet.isWatchOnly && button("exit", "Exit")}
        </>
      }
    >
      {isChange ? "Change from deposit" : "Deposit"} {depositId} · {explanation}
      {isShown && " An attempt to spend it was sent, and is not mined."}
    </Row>
  );
}

function useTicking(isCounting: boolean): void {
  const [, tick] = useReducer<number, void>((ticks) => ticks + 1, 0);
  useEffect(() => {
    const timer = isCounting ? setInterval(() => tick(), 1_000) : undefined;
    return () => clearInterval(timer);
  }, [isCounting]);
}
