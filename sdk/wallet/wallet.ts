import { normalizeName, resolveName } from "../chain/ens";
import { ListDaoError } from "../common/errors";
import { toHex32 } from "../protocol/field";
import type { PoolInfo } from "../sync/pool-sync";
import { type Appeal, type AppealTarget, type PreparedAppeal, prepareAppeal, prepareAppealCheck } from "./appeal";
import { type DepositOptions, deposit, type MinedDeposit, type PreparedDeposit, prepareDeposit } from "./deposit";
import { type Disclosure, disclose } from "./disclosure/disclosure";
import { disclosePayment, type PaymentDisclosure } from "./disclosure/payment-disclosure";
import type { PoolGovernance } from "./governance";
import { historyCsv } from "./history/csv";
import { type GasCost, gasCostsIn } from "./history/gas";
import { historyWarnings, leftOutOf } from "./history/left-out";
import { type DateRange, parseRange } from "./history/range";
import type { Balance, HistoryEntry, WalletNote } from "./notes/holdings";
import { viewingKeyOf } from "./notes/keys";
import { type Payment, paymentsIn } from "./notes/payments";
import { byDepositor, type UnconfirmedDepositor } from "./notes/unconfirmed";
import { type PaymentRequest, type PreparedPayment, preparePayment } from "./payment/payment";
import { parseAddress } from "./session/input";
import {
  checkPending,
  describePending,
  dismissPending,
  type PendingTransaction,
  pendingIn,
  type Replacement,
  replacePending,
} from "./session/pending";
import type { Session } from "./session/session";
import type { PreparedSpend } from "./spending/attempt";
import { prepareExit } from "./spending/exit";
import type { Warning } from "./spending/warnings";
import { type PreparedWithdrawal, prepareWithdrawal, type WithdrawalRequest } from "./spending/withdrawal";

/** One phrase's money in one pool. Methods that move money sync first. Synchronous ones answer as of the last sync. */
export interface PoolWallet {
  readonly pool: PoolInfo;
  readonly isWatchOnly: boolean;
  /** What to tell a person about the deployment before they put money in. */
  readonly warnings: Warning[];
  sync(): Promise<void>;
  /**
   * Who can change this pool and its registry, and what they have scheduled. It waits for no other call and holds none up.
   * If the node fails, or takes over `maxWait` seconds (10 unless given), the answer has a `problem`.
   */
  governance(options?: { maxWait?: number }): Promise<PoolGovernance>;

  /** What is left of each of the wallet's own deposits. */
  notes(): WalletNote[];
  /** Notes that the phrase can spend, from accounts that the wallet does not know. A stranger may have made them. */
  unconfirmedNotes(): WalletNote[];
  /** Every deposit of such accounts, emptied and exited ones too. The balance and the history leave them out. */
  unconfirmedDepositors(): UnconfirmedDepositor[];
  /** What to show with the history, and with any export of it. Empty if the history is complete. */
  historyWarnings(range?: DateRange): Warning[];
  /** The `total`, the part of it that is `ready`, and separately what is `unconfirmed`. */
  balance(): Balance;
  /** The deposits, withdrawals and exits of the wallet's own notes, oldest first. */
  history(range?: DateRange): HistoryEntry[];
  /** The history's withdrawals, with those of one payment taken together. */
  payments(range?: DateRange): Payment[];
  /** The gas in wei of each transaction that this wallet sent, oldest first. It comes from the record, so a phrase does not restore it. */
  gasCosts(range?: DateRange): GasCost[];
  /** The history with its gas, as the text of a file that is safe to open in a spreadsheet. Its last rows mark what is left out. */
  historyCsv(range?: DateRange): string;
  /** Shows all of this wallet's past and future in this pool, and cannot spend. */
  viewingKey(): string;

  /** The address of an ENS name. It tells the node whom you mean to pay, so ask the user first, and show the address. */
  resolveName(name: string): Promise<string>;
  /** Checks the pool's terms and the account's balance, and gives what to show before `send`. */
  prepareDeposit(amount: bigint, options?: Pick<DepositOptions, "again">): Promise<PreparedDeposit>;
  /** Approves the token if need be, deposits, and waits until that is mined. */
  deposit(amount: bigint, options?: DepositOptions): Promise<MinedDeposit>;
  /** Accepts an unconfirmed deposit as the wallet's own. */
  confirmDeposit(depositId: number): Promise<void>;
  /** Accepts all of an account's deposits as the wallet's own, later ones too. Use it only for the user's own account. */
  confirmDepositor(depositor: string): Promise<void>;
  prepareWithdrawal(request: WithdrawalRequest): Promise<PreparedWithdrawal>;
  /** Delivers an exact amount, from as few notes as can do it, in one transaction. */
  preparePayment(request: PaymentRequest): Promise<PreparedPayment>;
  /** Plans a public return of what remains of a deposit to the account that made it. */
  prepareExit(depositId: number): Promise<PreparedSpend>;
  /** `withdrawal` is its transaction hash or its nullifier. Nothing is sent. */
  disclose(request: { withdrawal: string; message: string }): Promise<Disclosure>;
  /** The same for every note of a payment. `payment` is its transaction hash, or any of its nullifiers. */
  disclosePayment(request: { payment: string; message: string }): Promise<PaymentDisclosure>;
  /** Asks a keeper's reviewers to look at a deposit again. The depositor signs, so a watch-only wallet can do it. */
  prepareAppeal(request: AppealTarget & { message: string }): Promise<PreparedAppeal>;
  /** Fetches a deposit's appeals with their replies, oldest first. The depositor signs for that too. */
  prepareAppealCheck(target: AppealTarget): Promise<PreparedAppeal<Appeal[]>>;

  /** Transactions that were sent and have no known outcome yet. It asks no node. */
  pending(): PendingTransaction[];
  /** The same, once the signer's node has been asked about each, which tells what was reverted or replaced. */
  checkPending(): Promise<PendingTransaction[]>;
  /** Sends a pending transaction again with higher fees, and waits for its end. `id` may be its hash. */
  speedUp(id: string): Promise<Replacement>;
  /** Outbids it with a transaction that does nothing, and waits to see which of the two is mined. */
  cancel(id: string): Promise<Replacement>;
  /** Stops counting it as pending, as after it was rejected in a Safe. It cancels nothing. */
  dismissPending(id: string): Promise<void>;

  /** Ends every call that is under way, and a browser's worker. Node exits without it. */
  close(): void;
}

const historyIn = ({ holdings }: Session, range?: DateRange) => holdings.history().filter(parseRange(range));
const gasIn = ({ record }: Session, range?: DateRange) => gasCostsIn(record.gas).filter(parseRange(range));

/** The keys stay in this closure, so logging a wallet shows none. */
export const walletOf = (session: Session, warnings: Warning[], governance: PoolWallet["governance"]): PoolWallet => ({
  get pool() {
    return session.holdings.view.info;
  },
  isWatchOnly: session.keys.spendKey === undefined,
  warnings,
  governance,
  sync: () => session.actions.run(async () => void (await session.sync())),

  notes: () => session.holdings.notesOf(session.holdings.own),
  unconfirmedNotes: () => session.holdings.notesOf(session.holdings.unconfirmed),
  unconfirmedDepositors: () => byDepositor(session.holdings.unconfirmed),
  historyWarnings: (range) => historyWarnings(leftOutOf(session.holdings, range)),
  balance: () => session.holdings.balance(),
  history: (range) => historyIn(session, range),
  payments: (range) => paymentsIn(historyIn(session, range)),
  gasCosts: (range) => gasIn(session, range),
  historyCsv: (range) =>
    historyCsv(
      historyIn(session, range),
      gasIn(session, range),
      session.holdings.view.info.asset,
      leftOutOf(session.holdings, range),
    ),
  viewingKey: () => viewingKeyOf(session.keys),

  resolveName: (name) =>
    session.actions.run(async () =>
      resolveName(session.rpc, normalizeName(name), (await session.sync()).view.info.block),
    ),
  prepareDeposit: (amount, options) => session.actions.run(() => prepareDeposit(session, amount, options?.again)),
  deposit: (amount, options) => session.actions.run(() => deposit(session, amount, options)),
  confirmDeposit: (depositId) => session.actions.run(() => confirmDeposit(session, depositId)),
  confirmDepositor: (depositor) => session.actions.run(() => confirmDepositor(session, depositor)),
  prepareWithdrawal: (request) => session.actions.run(() => prepareWithdrawal(session, request)),
  preparePayment: (request) => session.actions.run(() => preparePayment(session, request)),
  disclosePayment: ({ payment, message }) => session.actions.run(() => disclosePayment(session, payment, message)),
  prepareExit: (depositId) => session.actions.run(() => prepareExit(session, depositId)),
  disclose: ({ withdrawal, message }) => session.actions.run(() => disclose(session, withdrawal, message)),
  prepareAppeal: (request) => session.actions.run(() => prepareAppeal(session, request)),
  prepareAppealCheck: (target) => session.actions.run(() => prepareAppealCheck(session, target)),

  pending: () => pendingIn(session).map(describePending),
  checkPending: () => session.actions.meanwhile(() => checkPending(session)),
  speedUp: (id) => session.actions.meanwhile(() => replacePending(session, id, "speed up")),
  cancel: (id) => session.actions.meanwhile(() => replacePending(session, id, "cancel")),
  dismissPending: (id) => session.actions.meanwhile(() => dismissPending(session, id)),

  close: () => session.close(),
});

async function confirmDepositor(session: Session, account: string): Promise<void> {
  const depositor = parseAddress("depositor", account);
  const { lineages } = await session.sync();
  if (!lineages.some(({ deposit }) => deposit.depositor === depositor)) {
    throw new ListDaoError("INVALID_INPUT", `${depositor} has made no deposit for this wallet in this pool`);
  }
  await session.record.add({ depositors: [depositor] });
  await session.sync();
}

/** Confirms the deposit as the user last saw it. After a reorg, its id may be that of a stranger's copy. */
async function confirmDeposit(session: Session, depositId: number): Promise<void> {
  const { first, deposit } = session.holdings.lineageOf(depositId);
  await session.record.add({ confirmed: [{ commitment: toHex32(first.commitment), depositor: deposit.depositor }] });
  await session.sync();
}
