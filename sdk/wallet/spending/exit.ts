import { poolAbi } from "../../chain/contracts";
import { readGasPrices } from "../../chain/gas-prices";
import { ListDaoError } from "../../common/errors";
import { exitContext } from "../../protocol/context";
import { exitGasLimit } from "../../protocol/gas";
import type { Spends } from "../notes/holdings";
import type { Lineage } from "../notes/recovery";
import type { Session } from "../session/session";
import { Attempt, handOutSpend, outdated, type PreparedSpend, requireNoNewWarning, unreportedSpend } from "./attempt";
import { exitWarnings, type Warning } from "./warnings";

export async function prepareExit(session: Session, depositId: number): Promise<PreparedSpend> {
  session.requireSpendKey();
  const account = await session.account();
  const holdings = await session.sync();
  const earlier = unreportedSpend(session, (entry) => entry.kind === "exit" && entry.depositId === depositId);
  if (earlier) return earlier.prepared;

  const lineage = holdings.spendable(depositId);
  const warnings = exitWarnings(holdings, lineage, account.address);
  const asked = { amount: lineage.last.value, recipient: lineage.deposit.depositor };
  const attempt = new Attempt(session, {
    kind: "exit",
    recipient: asked.recipient,
    parts: [{ lineage, amount: asked.amount }],
  });
  void session.prover.warmUp();
  return {
    depositId,
    ...asked,
    warnings: [...warnings],
    send: (options) =>
      session.actions.run(async () => {
        const [entry] = await send(session, lineage, warnings, attempt);
        return handOutSpend(session, [entry], entry, options);
      }),
  };
}

async function send(session: Session, prepared: Lineage, accepted: Warning[], attempt: Attempt): Promise<Spends> {
  const account = await session.account();
  await session.sync();
  await attempt.requireNotPending(account);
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
  const gasLimit = exitGasLimit(await readGasPrices(session.rpc));
  // Proving takes time, and a nullifier leaves only on a fresh view.
  await session.advance();
  const meanwhile = attempt.outcome();
  if (meanwhile) return meanwhile;
  recheck();

  await attempt.recordShown(0);
  session.report("sending");
  const call = { to: session.keys.pool.address, data: poolAbi.encodeFunctionData("exit", [proof as never]), gasLimit };
  await session.sender.send(account, attempt.purpose(), call);
  const mined = attempt.outcome();
  if (mined) return mined;
  throw new ListDaoError("NODE_BEHIND", "The exit was mined and then lost in a reorg: look again later");
}
