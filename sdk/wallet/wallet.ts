import { toHex32 } from "../protocol/field";
import type { PoolInfo } from "../sync/pool-sync";
import type { PreparedSpend } from "./attempt";
import { deposit } from "./deposit";
import { type Disclosure, disclose } from "./disclosure";
import { prepareExit } from "./exit";
import type { Balance, HistoryEntry, WalletNote } from "./holdings";
import { viewingKeyOf } from "./keys";
import type { Session } from "./session";
import { type PreparedWithdrawal, prepareWithdrawal } from "./withdrawal";
import type { WithdrawalRequest } from "./withdrawal-plan";

/** One phrase's money in one pool. What returns a promise syncs first; the rest answers as of the last sync. */
export interface PoolWallet {
  readonly pool: PoolInfo;
  readonly isWatchOnly: boolean;
  sync(): Promise<void>;

  /** What is left of each of the wallet's own deposits. */
  notes(): WalletNote[];
  /** Notes that the phrase can spend, from accounts that the wallet does not know. A stranger may have made them. */
  unconfirmedNotes(): WalletNote[];
  balance(): Balance;
  /** Of the wallet's own deposits, oldest first. */
  history(): HistoryEntry[];
  /** Shows all of this wallet's past and future in this pool, and cannot spend. */
  viewingKey(): string;

  /** Approves the token if need be, deposits, and waits until that is mined. */
  deposit(amount: bigint): Promise<WalletNote & { transactionHash: string }>;
  /** Takes an unconfirmed deposit for the wallet's own. */
  confirmDeposit(depositId: number): Promise<void>;
  prepareWithdrawal(request: WithdrawalRequest): Promise<PreparedWithdrawal>;
  /** Of all that is left of a deposit, in public, to the account that made it. */
  prepareExit(depositId: number): Promise<PreparedSpend>;
  /** `withdrawal` is its transaction hash or its nullifier. Nothing is sent. */
  disclose(request: { withdrawal: string; message: string }): Promise<Disclosure>;

  /** Stops any waiting, and ends a browser's worker. Node exits without it. */
  close(): void;
}

/** The keys stay in this closure, so logging a wallet shows none. */
export const walletOf = (session: Session): PoolWallet => ({
  get pool() {
    return session.holdings.view.info;
  },
  isWatchOnly: session.keys.spendKey === undefined,
  sync: () => session.inTurn(async () => void (await session.sync())),

  notes: () => session.holdings.notesOf(session.holdings.own),
  unconfirmedNotes: () => session.holdings.notesOf(session.holdings.unconfirmed),
  balance: () => session.holdings.balance(),
  history: () => session.holdings.history(),
  viewingKey: () => viewingKeyOf(session.keys),

  deposit: (amount) => session.inTurn(() => deposit(session, amount)),
  confirmDeposit: (depositId) => session.inTurn(() => confirmDeposit(session, depositId)),
  prepareWithdrawal: (request) => session.inTurn(() => prepareWithdrawal(session, request)),
  prepareExit: (depositId) => session.inTurn(() => prepareExit(session, depositId)),
  disclose: ({ withdrawal, message }) => session.inTurn(() => disclose(session, withdrawal, message)),

  close: () => session.close(),
});

/** Confirms the deposit as the user last saw it. After a reorg, its id may be that of a stranger's copy. */
async function confirmDeposit(session: Session, depositId: number): Promise<void> {
  const { first, deposit } = session.holdings.lineageOf(depositId);
  await session.record.add({ confirmed: [{ commitment: toHex32(first.commitment), depositor: deposit.depositor }] });
  await session.sync();
}
