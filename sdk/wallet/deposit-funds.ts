import { ZeroAddress } from "ethers";
import { askToken, balanceOf, ETH, formatAmount } from "../chain/asset";
import { getBlock } from "../chain/blocks";
import { readGasPrices } from "../chain/gas-prices";
import { nextGasPrice, readFeeMarket } from "../chain/transactions/fees";
import { ListDaoError } from "../common/errors";
import { approveGasLimit, depositGasLimit } from "../protocol/gas";
import type { PayingAccount } from "./sending/payer";
import type { Session } from "./session/session";

export async function checkAmount({ rpc, holdings }: Session, account: string, amount: bigint): Promise<void> {
  const { asset } = holdings.view.info;
  const held = await balanceOf(rpc, asset.address, account);
  if (held >= amount) return;
  const message = `${account} holds ${formatAmount(held, asset)}, less than the ${formatAmount(amount, asset)} to deposit`;
  throw new ListDaoError("INSUFFICIENT_FUNDS", message);
}

/** Refuses a deposit that the account cannot pay for, gas included, and gives the most that its gas costs. */
export async function checkFunds(session: Session, account: PayingAccount, amount: bigint): Promise<bigint> {
  const { rpc, head, holdings } = session;
  const { address } = account;
  await checkAmount(session, address, amount);
  const isEth = holdings.view.info.asset.address === ZeroAddress;
  const prices = await readGasPrices(rpc);
  const gas =
    depositGasLimit(prices) + (isEth ? 0n : await approvals(session, address, amount)) * approveGasLimit(prices);
  const market = await readFeeMarket(rpc, await getBlock(rpc, head.block));
  const cost = gas * nextGasPrice(market);

  // The wallet fits the fees of what it signs to the balance, down to the least that a node takes.
  const least = account.sign && !market.isLegacy ? gas * (market.baseFee + 1n) : cost;
  const held = await balanceOf(rpc, ZeroAddress, address);
  if (held >= (isEth ? amount : 0n) + least) return cost;
  // Someone else may pay for the gas of a contract account, such as a Safe.
  if (!account.sign && (await rpc.request<string>("eth_getCode", [address, "latest"])) !== "0x") return cost;
  const needs = `${isEth ? `${formatAmount(amount, ETH)} and ` : ""}up to ${formatAmount(cost, ETH)} for gas`;
  const message = `The deposit needs more ETH for gas than the paying account holds: it takes ${needs}, and ${address} holds ${formatAmount(held, ETH)}`;
  throw new ListDaoError("INSUFFICIENT_FUNDS", message);
}

/** An allowance that is too small is set to 0 first. */
async function approvals({ rpc, holdings }: Session, account: string, amount: bigint): Promise<bigint> {
  const { asset, address: pool } = holdings.view.info;
  const allowance = BigInt(await askToken(rpc, asset.address, "allowance", account, pool));
  return allowance >= amount ? 0n : allowance === 0n ? 1n : 2n;
}
