import { ZeroAddress } from "ethers";
import { askToken, balanceOf, formatAmount, tokenAbi } from "../chain/asset";
import { poolAbi } from "../chain/contracts";
import { ListDaoError } from "../errors";
import { DEPOSIT_GAS_LIMIT } from "../protocol/gas";
import { type PoolInfo, SETTLED_DEPTH } from "../sync/pool-sync";
import type { WalletNote } from "./holdings";
import { requireAmount } from "./input";
import type { PayingAccount } from "./payer";
import { nextCounter } from "./recovery";
import type { Session } from "./session";

export async function deposit(session: Session, amount: bigint): Promise<WalletNote & { transactionHash: string }> {
  requireAmount("amount", amount);
  session.requireSpendKey();
  const account = await session.account();
  const { info } = (await session.sync()).view;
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
  const { hash, holdings } = await session.transact(account, "The deposit", {
    data: poolAbi.encodeFunctionData("deposit", [session.recovery.precommitmentAt(counter), amount]),
    value: isEth ? amount : 0n,
    gasLimit: DEPOSIT_GAS_LIMIT,
  });
  const made = holdings.own.find((lineage) => lineage.counter === counter && lineage.deposit.transactionHash === hash);
  if (made) return { ...holdings.noteOf(made), transactionHash: hash };
  const message = `The deposit was mined in ${hash}, but the pool does not show it as this account's: sync later`;
  throw new ListDaoError("NODE_BEHIND", message);
}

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
  const allowance = BigInt(await askToken(session.rpc, token, "allowance", account.address, pool.address));
  if (allowance >= amount) return;
  session.report("approving");
  // Some tokens, USDT among them, change an allowance only from or to 0.
  for (const value of allowance === 0n ? [amount] : [0n, amount]) {
    await account.send("The approval", {
      to: token,
      data: tokenAbi.encodeFunctionData("approve", [pool.address, value]),
    });
  }
}
