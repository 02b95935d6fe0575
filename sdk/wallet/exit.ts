import { poolAbi } from "../chain/contracts";
import { ListDaoError } from "../errors";
import { exitContext } from "../protocol/context";
import { WITHDRAW_GAS_LIMIT } from "../protocol/gas";
import { Attempt, outdated, type PreparedSpend, requireNoNewWarning } from "./attempt";
import type { HistoryEntry } from "./holdings";
import type { Lineage } from "./recovery";
import type { Session } from "./session";
import { exitWarnings, type Warning } from "./warnings";

export async function prepareExit(session: Session, depositId: number): Promise<PreparedSpend> {
  session.requireSpendKey();
  const account = await session.account();
  const holdings = await session.sync();
  const lineage = holdings.spendable(depositId);
  const warnings = exitWarnings(holdings, lineage, account.address);
  const asked = { amount: lineage.last.value, recipient: lineage.deposit.depositor };
  const attempt = new Attempt(session, lineage.last, { kind: "exit", ...asked });
  void session.prover.warmUp();
  return {
    depositId,
    ...asked,
    warnings: [...warnings],
    send: () => session.inTurn(() => send(session, lineage, warnings, attempt)),
  };
}

async function send(session: Session, prepared: Lineage, accepted: Warning[], attempt: Attempt): Promise<HistoryEntry> {
  const account = await session.account();
  await session.sync();
  const earlier = attempt.outcome();
  if (earlier) return earlier;

  const recheck = () => {
    const lineage = session.holdings.spendable(prepared.deposit.id);
    if (
      lineage.last.commitment !== prepared.last.commitment ||
      lineage.deposit.depositor !== prepared.deposit.depositor
    ) {
      throw outdated("A reorg has changed the note");
    }
    requireNoNewWarning(accepted, exitWarnings(session.holdings, lineage, account.address));
    return lineage.last;
  };
  if (!session.holdings.isCheckpointed(recheck())) await session.makeCheckpoint(account);
  const note = recheck();

  const proof = await session.prove(note, { amount: note.value, context: exitContext(session.keys.pool) });
  await attempt.recordShown({ deadline: 0, anonymitySet: 0 });
  session.report("sending");
  let failure: unknown = new ListDaoError("NODE_BEHIND", "The exit was mined and then lost in a reorg: sync later");
  try {
    await session.transact(account, "The exit", {
      data: poolAbi.encodeFunctionData("exit", [proof as never]),
      gasLimit: WITHDRAW_GAS_LIMIT,
    });
  } catch (error) {
    failure = error;
    // Anyone who has the proof can send it first, which pays the depositor all the same.
    await session.sync().catch(() => undefined);
  }
  return attempt.outcome() ?? Promise.reject(failure);
}
