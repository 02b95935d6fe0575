import { ZeroAddress } from "ethers";
import { askToken, balanceOf, formatAmount, tokenAbi } from "../chain/asset";
import { SETTLED_DEPTH } from "../chain/blocks";
import { poolAbi } from "../chain/contracts";
import { readGasPrices } from "../chain/gas-prices";
import { ListDaoError } from "../common/errors";
import { DAY } from "../common/time";
import { approveGasLimit, depositGasLimit } from "../protocol/gas";
import type { PoolInfo } from "../sync/pool-sync";
import type { WalletNote } from "./notes/holdings";
import { nextCounter } from "./notes/recovery";
import type { PayingAccount } from "./sending/payer";
import { forget, isBeingCancelled, PendingError, type Sent } from "./sending/transaction";
import { stillPending } from "./sending/watch";
import { requireAmount } from "./session/input";
import { handOut, minedDeposit, pendingIn, requireNoneHeld, type SendOptions } from "./session/pending";
import type { Session } from "./session/session";

export interface MinedDeposit extends WalletNote {
  transactionHash: string;
  /** An earlier call sent it, and was cut short. This one has paid nothing more. */
  isEarlier?: true;
}

export interface DepositOptions extends SendOptions<MinedDeposit> {
  /** Deposit again on purpose, though an earlier deposit is pending, or was mined in the last day while nobody waited for it. */
  again?: boolean;
}

export async function deposit(session: Session, amount: bigint, options?: DepositOptions): Promise<MinedDeposit> {
  requireAmount("amount", amount);
  session.requireSpendKey();
  const account = await session.account();
  await session.sync();
  const earlier = options?.again ? undefined : await finishEarlier(session, account, amount);
  const sent = earlier ?? (await depositAnew(session, account, amount));

  const { holdings } = session;
  const made = minedDeposit(holdings, sent);
  if (!made) throw new PendingError(sent, `${stillPending(sent)}: a reorg has undone the block that had it`);
  const { transactionHash } = made.deposit;
  const result = { ...holdings.noteOf(made), transactionHash, ...(earlier && { isEarlier: true as const }) };
  return handOut(session, result, (each) => isMinedWith(session, each, amount), options);
}

const isMinedWith = ({ holdings }: Session, sent: Sent, amount: bigint) =>
  minedDeposit(holdings, sent)?.deposit.value === amount;

/** The mined deposit that this call only repeats, if there is one. It throws while any other could still be mined. */
async function finishEarlier(session: Session, account: PayingAccount, amount: bigint): Promise<Sent | undefined> {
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
  if (isUnseen && canResend && pending.amount === `${amount}`) {
    session.report("sending");
    return (await session.sender.resume(account, pending)).sent;
  }
  const sum = formatAmount(BigInt(pending.amount ?? 0), session.holdings.view.info.asset);
  const advice = pending.nonce === undefined ? "look in the signer" : "wait, speed it up, or cancel it";
  const message = `${stillPending(pending)} (${sum}), so no other was sent: ${advice}. To deposit more on purpose, use \`again\` (--again)`;
  throw new PendingError(pending, message);
}

async function depositAnew(session: Session, account: PayingAccount, amount: bigint): Promise<Sent> {
  const { info } = session.holdings.view;
  const isEth = info.asset.address === ZeroAddress;
  checkTerms(info, amount);
  await checkFunds(session, info, account.address, amount);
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

async function checkFunds({ rpc }: Session, { asset }: PoolInfo, account: string, amount: bigint): Promise<void> {
  const held = await balanceOf(rpc, asset.address, account);
  if (held >= amount) return;
  const message = `${account} holds ${formatAmount(held, asset)}, less than the ${formatAmount(amount, asset)} to deposit`;
  throw new ListDaoError("INSUFFICIENT_FUNDS", message);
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
