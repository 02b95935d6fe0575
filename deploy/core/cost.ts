import {
  concat,
  dataLength,
  formatEther,
  formatUnits,
  getCreateAddress,
  type Signer,
  type TransactionReceipt,
  toBeHex,
} from "ethers";
import { readFeeMarket } from "../../sdk/chain/transactions/fees";
import { ListDaoError } from "../../sdk/common/errors";
import { hasCode } from "./chain";
import { type Call, DeployedContract, reasonOf, rethrowOutage } from "./contract";
import type { Created, Steps } from "./journal";
import { nodeOf, providerOf } from "./node";

/** OP-stack chains charge for a transaction's data beside its gas, and this contract of theirs says how much. */
const OP_FEE_ORACLE = "0x420000000000000000000000000000000000000F";
/** A node takes a transaction only if the balance covers its whole gas limit, which is above what it will use. */
const RESERVE_PERCENT = 110n;

/** Goes through a run's steps without sending any, and adds up what the node says they will take. */
export class CostEstimate implements Steps {
  readonly #calls: Call[] = [];
  /** Where the contracts that are not yet deployed will be, without `0x` and in lower case. */
  readonly #futureAddresses: string[] = [];
  #gas = 0n;

  constructor(
    private readonly signer: Signer,
    /** What an earlier run has already done of a step. */
    private readonly findDone: (step: string, call: Call) => Promise<TransactionReceipt | undefined>,
  ) {}

  async create(name: string, creation: Call): Promise<Created> {
    const step = `deploy ${name}`;
    const done = await this.findDone(step, creation);
    if (done?.contractAddress)
      return { address: done.contractAddress, blockNumber: done.blockNumber, blockHash: done.blockHash };
    const nonce = (await this.signer.getNonce()) + this.#calls.length;
    const address = getCreateAddress({ from: await this.signer.getAddress(), nonce });
    await this.#add(step, creation);
    this.#futureAddresses.push(address.slice(2).toLowerCase());
    const { number, hash } = await nodeOf(this.signer).head();
    return { address, blockNumber: number, blockHash: hash };
  }

  async transact(step: string, call: Call): Promise<void> {
    if (!(await this.findDone(step, call))) await this.#add(step, call);
  }

  /** Prints the cost at current prices, and refuses a balance that does not cover it. */
  async report(log: (line: string) => void): Promise<void> {
    const count = this.#calls.length;
    if (count === 0) return;
    const node = nodeOf(this.signer);
    const { baseFee, tip } = await readFeeMarket(node.rpc, await node.head());
    const cost = this.#gas * (baseFee + tip) + (await this.#dataFee());
    const deployer = await this.signer.getAddress();
    const balance = await providerOf(this.signer).getBalance(deployer);

    const gas = `${this.#gas.toLocaleString("en-US")} gas at ${formatUnits(baseFee + tip, "gwei")} gwei`;
    log(`This will cost about ${roundedUp(cost)} ETH: ${count} transaction${count === 1 ? "" : "s"}, ${gas}`);
    const needed = (cost * RESERVE_PERCENT) / 100n;
    if (balance >= needed) return;
    const message = `The deployer ${deployer} has ${formatEther(balance)} ETH and needs ${roundedUp(needed)}`;
    throw new ListDaoError("INVALID_INPUT", message);
  }

  async #add(step: string, call: Call): Promise<void> {
    const canRunNow = !call.to && !this.#futureAddresses.some((address) => call.data.includes(address));
    this.#gas += await this.signer.estimateGas({ data: canRunNow ? call.data : standInFor(call) }).catch((cause) => {
      rethrowOutage(cause);
      throw new ListDaoError("TRANSACTION_FAILED", `Cannot ${step}: ${reasonOf(cause, call.abi)}`, { cause });
    });
    this.#calls.push(call);
  }

  async #dataFee(): Promise<bigint> {
    const provider = providerOf(this.signer);
    if (!(await hasCode(provider, OP_FEE_ORACLE))) return 0n;
    const oracle = new DeployedContract(provider, OP_FEE_ORACLE, ["function getL1Fee(bytes) view returns (uint256)"]);
    let fee = 0n;
    for (const { data } of this.#calls) fee += await oracle.read<bigint>("getL1Fee", data);
    return fee;
  }
}

/**
 * A step that needs an earlier one cannot be estimated yet. This creation can, and costs about the same at any fork's
 * prices: it carries the same data, leaves as much code, and fills a new storage slot for each word of the arguments.
 */
function standInFor({ data, creation }: Call): string {
  const slots = Math.ceil(dataLength(creation?.constructorArguments ?? data) / 32);
  // PUSH1 1, PUSH2 slot, SSTORE
  const stores = Array.from({ length: slots }, (_, slot) => concat(["0x600161", toBeHex(slot, 2), "0x55"]));
  // PUSH2 size, PUSH1 0, RETURN
  return concat([...stores, "0x61", toBeHex(creation?.codeSize ?? 0, 2), "0x6000f3", data]);
}

/** In ETH, to three significant digits. */
function roundedUp(wei: bigint): string {
  const unit = 10n ** BigInt(Math.max(String(wei).length - 3, 0));
  return formatEther(((wei + unit - 1n) / unit) * unit);
}
