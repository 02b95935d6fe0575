import { formatEther, parseEther, type Signer, type TransactionResponse } from "ethers";
import { chooseFees, feeFields, feesOf, least, readFeeMarket, wantedFees } from "../../sdk/chain/transactions/fees";
import { ListDaoError } from "../../sdk/common/errors";
import { chainIdOf } from "./chain";
import type { Call } from "./contract";
import { nodeOf, providerOf } from "./node";

/** EIP-7825. Where a node estimates more than this, the chain does not cap that transaction so. */
const OSAKA_GAS_CAP = 2n ** 24n;
/** By default, nodes refuse a transaction that bids more in all. */
const NODES_FEE_CAP = parseEther("1");
/** How far above the market's fees a stuck transaction may be raised. */
const MOST_TIMES_MARKET = 4n;

/**
 * Signs a call at current fees. One that a node has `accepted` under this nonce is outbid, and if that cannot be
 * done there is nothing to sign.
 */
export async function signCall(
  signer: Signer,
  call: Call,
  nonce: number,
  accepted?: TransactionResponse,
): Promise<string | undefined> {
  const [provider, node, from] = [providerOf(signer), nodeOf(signer), await signer.getAddress()];
  const gasLimit = accepted?.gasLimit ?? (await gasLimitOf(signer, call));
  const market = await readFeeMarket(node.rpc, await node.head());
  const price = market.baseFee + market.tip;
  const balance = await provider.getBalance(from);
  if (!accepted && balance < gasLimit * price) {
    const message = `${from} has ${formatEther(balance)} ETH and needs ${formatEther(gasLimit * price)}`;
    throw new ListDaoError("INVALID_INPUT", message);
  }

  const ceilings = [balance / gasLimit, MOST_TIMES_MARKET * wantedFees(market).maxFeePerGas];
  if (gasLimit * price <= NODES_FEE_CAP) ceilings.push(NODES_FEE_CAP / gasLimit);
  const fees = chooseFees(market, least(...ceilings), accepted && feesOf(accepted));
  if (!fees) return undefined;
  const { to, data } = call;
  return signer.signTransaction({
    chainId: await chainIdOf(provider),
    to,
    data,
    nonce,
    gasLimit,
    ...feeFields(fees, market),
  });
}

async function gasLimitOf(signer: Signer, { to, data }: Call): Promise<bigint> {
  const estimate = await signer.estimateGas({ to, data });
  // The state may move before a call is mined. For a creation only a rollup's price of data can.
  const wanted = (estimate * (to ? 125n : 110n)) / 100n;
  const blockLimit = (await providerOf(signer).getBlock("latest"))?.gasLimit ?? wanted;
  return least(wanted, ...[OSAKA_GAS_CAP, blockLimit].filter((cap) => cap >= estimate));
}
