// What `listdao` exports alike in Node and in browsers. A name here is a promise for good.
export type { AppealTypedData } from "./appeals/wire";
export { type ErrorCode, ListDaoError } from "./common/errors";
export type { Progress } from "./common/progress";
export type { ChainCache, RecordStore } from "./common/store";
export type { PoolInfo } from "./sync/pool-sync";
export type { Appeal, AppealReceipt, AppealTarget, PreparedAppeal } from "./wallet/appeal";
export type { PreparedSpend } from "./wallet/attempt";
export type { DepositOptions, MinedDeposit } from "./wallet/deposit";
export type { DisclosedLink, Disclosure } from "./wallet/disclosure";
export type { Balance, HistoryEntry, NoteState, WalletNote } from "./wallet/holdings";
export { createPhrase } from "./wallet/keys";
export type { ConnectionOptions, WalletOptions } from "./wallet/open";
export type { PendingTransaction, Replacement, SendOptions } from "./wallet/pending";
export type { PoolWallet } from "./wallet/wallet";
export type { Warning, WarningCode } from "./wallet/warnings";
export type { PreparedWithdrawal } from "./wallet/withdrawal";
export type { WithdrawalRequest } from "./wallet/withdrawal-plan";
