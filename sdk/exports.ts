// What `listdao` exports alike in Node and in browsers. A name here is a promise for good.
export type { AppealTypedData } from "./appeals/wire";
export { type ErrorCode, ListDaoError } from "./common/errors";
export type { Progress } from "./common/progress";
export type { ChainCache, RecordStore } from "./common/store";
export type { PoolInfo } from "./sync/pool-sync";
export type { Appeal, AppealReceipt, AppealTarget, PreparedAppeal } from "./wallet/appeal";
export type { DepositOptions, MinedDeposit } from "./wallet/deposit";
export type { DisclosedLink, Disclosure } from "./wallet/disclosure/disclosure";
export type { Balance, HistoryEntry, NoteState, WalletNote } from "./wallet/notes/holdings";
export { createPhrase } from "./wallet/notes/keys";
export type { ConnectionOptions, WalletOptions } from "./wallet/open";
export type { PendingTransaction, Replacement, SendOptions } from "./wallet/session/pending";
export type { PreparedSpend } from "./wallet/spending/attempt";
export type { Warning, WarningCode } from "./wallet/spending/warnings";
export type { PreparedWithdrawal } from "./wallet/spending/withdrawal";
export type { WithdrawalRequest } from "./wallet/spending/withdrawal-plan";
export type { PoolWallet } from "./wallet/wallet";
