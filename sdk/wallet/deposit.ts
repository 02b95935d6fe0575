import { ZeroAddress } from "ethers";
import { askToken, formatAmount, tokenAbi } from "../chain/asset";
import { SETTLED_DEPTH } from "../chain/blocks";
import { poolAbi } from "../chain/contracts";
import { readGasPrices } from "../chain/gas-prices";
import { ListDaoError } from "../common/errors";
import { DAY, exactDuration } from "../common/time";
import { say } from "../common/wording";
import { approveGasLimit, depositGasLimit } from "../protocol/gas";
import type { PoolInfo } from "../sync/pool-sync";
import { checkAmount, checkFunds } from "./deposit-funds";
import type { WalletNote } from "./notes/holdings";
import { nextCounter } from "./notes/recovery";
import type { PayingAccount } from "./sending/payer";
import { forget, isBeingCancelled, PendingError, type Sent } from "./sending/transaction";
import { stillPending } from "./sending/watch";
import { requireAmount } from "./session/input";
import { handOut, minedDeposit, pendingIn, requireNoneHeld, type SendOptions } from "./session/pending";
import type { Session } from "./session/session";
import { minedWarning, outdated } from "./spending/attempt";
import type { Warning } from "./spending/warnings";

export interface MinedDeposit extends WalletNote {
  transactionHash: string;
  /** An earlier call sent it, and was cut short. This one has paid nothing more. */
  isEarlier?: true;
}

export interface DepositOptions extends SendOptions<MinedDeposit> {
  /** Deposit again on purpose, though an earlier deposit is pending, or was mined in the last day while nobody waited for it. */
  again?: boolean;
}

/** A deposit of which nothing has been sent. The account can pay for it. Show it, and call `send` if it is accepted. */
export interface PreparedDeposit {
  amount: bigint;
  /** The account that pays. If the deposit is refused, it can go back to no other. */
  depositor: string;
  /** The seconds that must pass before keepers can list it. Unknown while the pool has a `listProblem`. */
  waitingPeriod?: number;
  /** The most ETH that gas costs at today's price, a token's approval included. Most deposits use far less. */
  maxGasCost: bigint;
  /** What everyone should read before a deposit, in a line each: the wait, and where a refused one goes. */
  notices: string[];
  warnings: Warning[];
  /** Approves the token if need be, deposits, and waits until that is mined. However often it is called, it pays at most once. */
  send(options?: SendOptions<MinedDeposit>): Promise<MinedDeposit>;
}

export async function prepareDeposit(session: Session, amount: bigint, again = false): Promise<PreparedDeposit> {
  const account = await connectFor(session, amount);
  const earlier = again ? undefined : await findEarlier(session, account, amount);
  const { info } = session.holdings.view;
  if (!earlier) checkTerms(info, amount);
  const maxGasCost = earlier ? 0n : await checkFunds(session, account, amount);
  const minedIn = earlier && minedDeposit(session.holdings, earlier)?.deposit.transactionHash;
  const known = new Set(session.journal.transactions.map(({ id }) => id));
  let result: MinedDeposit | undefined;

  const sendOnce = async (options?: SendOptions<MinedDeposit>) => {
    if (result) {
      await options?.onMined?.(result);
      return result;
    }
    // A `send` that was cut short is not to be repeated on purpose.
    const isFirst = session.journal.transactions.every(({ id, kind }) => kind !== "deposit" || known.has(id));
    result = await deposit(session, amount, { ...options, again: again && isFirst }, account.address);
    return result;
  };
  return {
    ...{ amount, depositor: account.address, maxGasCost },
    ...(!info.listProblem && { waitingPeriod: info.waitingPeriod }),
    notices: noticesOf(info, account.address),
    warnings: minedIn ? [minedWarning("deposit", minedIn)] : [],
    send: (options) => session.actions.run(() => sendOnce(options)),
  };
}

function noticesOf({ waitingPeriod, listProblem }: PoolInfo, depositor: string): string[] {
  const wait =
    waitingPeriod === 0 ? "There is no waiting period" : `The waiting period is ${exactDuration(waitingPeriod)}`;
  return [
    listProblem
      ? "The inclusion list cannot be read, so the wait is not known, and nothing can be spent in private for now."
      : `${wait}. The deposit can be spent in private once keepers have listed it, which can take longer.`,
    `If the deposit is refused, it can only go back to ${depositor}, in public: keep control of that account.`,
  ];
}

async function connectFor(session: Session, amount: bigint): Promise<PayingAccount> {
  requireAmount("amount", amount);
  session.requireSpendKey();
  const account = await session.account();
  await session.sync();
  return account;
}

/** `agreed` is the account that the user was shown. A browser's wallet may have switched since. */
export async function deposit(
  session: Session,
  amount: bigint,
  options?: DepositOptions,
  agreed?: string,
): Promise<MinedDeposit> {
  const account = await connectFor(session, amount);
  if (agreed && account.address !== agreed) throw outdated(`The signer is no longer ${agreed}`);
  const earlier = options?.again ? undefined : await findEarlier(session, account, amount);
  const sent = earlier ? await finish(session, account, earlier) : await depositAnew(session, account, amount);

  const { holdings } = session;
  const made = minedDeposit(holdings, sent);
  if (!made) throw new PendingError(sent, `${stillPending(sent)}: a reorg has undone the block that had it`);
  const { transactionHash } = made.deposit;
  const result = { ...holdings.noteOf(made), transactionHash, ...(earlier && { isEarlier: true as const }) };
  return handOut(session, result, (each) => isMinedWith(session, each, amount), options);
}

const isMinedWith = ({ holdings }: Session, sent: Sent, amount: bigint) =>
  minedDeposit(holdings, sent)?.deposit.value === amount;

async function finish(session: Session, account: PayingAccount, earlier: Sent): Promise<Sent> {
  if (minedDeposit(session.holdings, earlier)) return earlier;
  session.report("sending");
  return (await session.sender.resume(account, earlier)).sent;
}

/** The deposit that this call only repeats: mined, or to be sent again. It throws while any other could still be mined. */
async function findEarlier(session: Session, account: PayingAccount, amount: bigint): Promise<Sent | undefined> {
  const isOwn = ({ kind, call }: Sent) => kind === "deposit" && call?.from === account.address;
  const open = await session.sender.review(account.node, isOwn);
  // Any later, the same amount is a new deposit and no repeat.
  const isRecent = (sent: Sent) =>
    session.head.timestamp - (minedDeposit(session.holdings, sent)?.deposit.timestamp ?? 0) <= DAY;
  const mined = session.journal.transactions.find((sent) => isMinedWith(session, sent, amount) && isRecent(sent));
  const pending = pendingIn(session).findLast(({ kind }) => kind === "deposit");
  if (mined || !pending) return mined;

  const isUnseen = open.some(({ sent, status }) => sent.id === pending.id && status.state === "unseen");
  const canResend = account.sign && pending.versions.at(-1)?.raw && !isBeingCancelled(pending);
  if (isUnseen && canResend && pending.amount === `${amount}`) return pending;
  const sum = formatAmount(BigInt(pending.amount ?? 0), session.holdings.view.info.asset);
  const advice = pending.nonce === undefined ? "look in the signer" : "wait, speed it up, or cancel it";
  const message = `${stillPending(pending)} (${sum}), so no other was sent: ${advice}. ${say("depositAgain")}`;
  throw new PendingError(pending, message);
}

async function depositAnew(session: Session, account: PayingAccount, amount: bigint): Promise<Sent> {
  const { info } = session.holdings.view;
  const isEth = info.asset.address === ZeroAddress;
  checkTerms(info, amount);
  // A signer that sends by itself may have someone else pay for gas, and is left to judge that.
  await (account.sign ? checkFunds(session, account, amount) : checkAmount(session, account.address, amount));
  if (!isEth) await approve(session, info, account, amount);

  // An approval can take minutes, in which another device may have used a counter.
  const { lineages, record, view } = isEth ? session.holdings : await session.sync();
  const depositor = account.address;
  const counter = nextCounter(lineages, record.counters, { settledBlock: view.info.block - SETTLED_DEPTH, depositor });
  await session.record.add({ depositors: [depositor], counters: [{ counter, depositor }] });

  session.report("sending");
  const earlier = lineages.filter((made) => made.counter === counter).map((made) => made.deposit.transactionHash);
  const call = {
    to: info.address,
    data: poolAbi.encodeFunctionData("deposit", [session.recovery.precommitmentAt(counter), amount]),
    value: isEth ? amount : 0n,
    gasLimit: depositGasLimit(await readGasPrices(session.rpc)),
  };
  const purpose = { kind: "deposit" as const, amount: `${amount}`, deposit: { counter, earlier } };
  return (await session.sender.send(account, purpose, call, pendingDeposits(session, account))).sent;
}

const pendingDeposits = (session: Session, { address }: PayingAccount) =>
  pendingIn(session).filter(({ kind, call }) => kind === "deposit" && call?.from === address);

function checkTerms({ isPaused, minimumDeposit, maximumDeposit, asset }: PoolInfo, amount: bigint): void {
  if (isPaused) throw new ListDaoError("POOL_PAUSED", "The pool is paused: deposit when it has resumed");
  if (amount >= minimumDeposit && amount <= maximumDeposit) return;
  const limit = amount < minimumDeposit ? minimumDeposit : maximumDeposit;
  const bound = minimumDeposit === maximumDeposit ? "exactly" : amount < minimumDeposit ? "at least" : "at most";
  throw new ListDaoError("INVALID_INPUT", `A deposit in this pool is ${bound} ${formatAmount(limit, asset)}`);
}

/** Approves the amount and no more. */
async function approve(session: Session, pool: PoolInfo, account: PayingAccount, amount: bigint): Promise<void> {
  const token = pool.asset.address;
  const isLike = ({ kind, call }: Sent) => kind === "approval" && call?.from === account.address;
  requireNoneHeld(await session.sender.review(account.node, isLike));
  const ahead = pendingDeposits(session, account);
  const promised = ahead.reduce((sum, sent) => sum + BigInt(sent.amount ?? 0), 0n);
  const allowance = BigInt(await askToken(session.rpc, token, "allowance", account.address, pool.address));
  if (allowance >= promised + amount) return;

  session.report("approving");
  const gasLimit = approveGasLimit(await readGasPrices(session.rpc));
  // Some tokens, USDT among them, change an allowance only from or to 0. Pending deposits are mined first.
  for (const value of allowance <= promised ? [amount] : [0n, amount]) {
    const call = { to: token, data: tokenAbi.encodeFunctionData("approve", [pool.address, value]), gasLimit };
    await session.sender.send(account, { kind: "approval", amount: `${value}` }, call, ahead);
  }
  await forget(session.journal, isLike);
}
