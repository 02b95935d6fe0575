import { dataSlice, id, toQuantity, ZeroAddress } from "ethers";
import type { RawLog } from "../../../sdk/chain/logs";
import type { Rpc } from "../../../sdk/chain/rpc";
import { SerialQueue } from "../../../sdk/common/serial-queue";
import { emptyLedger, type Ledger, type ListedRow } from "./answers";
import { type InternalTransfer, poolTransfers, steppedTransfers } from "./internal-transfers";

interface Transaction {
  hash: string;
  from: string;
  to: string | null;
  value: string;
}

interface Block {
  hash: string;
  timestamp: string;
  transactions: Transaction[];
}

interface Receipt {
  status: string;
  gasUsed: string;
  contractAddress: string | null;
  logs: RawLog[];
}

const TRANSFER_TOPIC = id("Transfer(address,address,uint256)");

export interface OwnContracts {
  registry: string;
  pools: { address: string; asset: string }[];
}

/** An explorer's lists, read from a local chain. */
export class ChainLedger {
  readonly #queue = new SerialQueue();
  readonly #ownContracts: Set<string>;
  readonly #ethPools: Set<string>;
  #ledger = emptyLedger();
  #askedOfGenesis = new Set<string>();
  #last?: { number: number; hash: string };

  constructor(
    private readonly rpc: Rpc,
    { registry, pools }: OwnContracts,
  ) {
    this.#ownContracts = new Set([registry, ...pools.map(({ address }) => address)].map((own) => own.toLowerCase()));
    this.#ethPools = new Set(
      pools.flatMap(({ address, asset }) => (asset === ZeroAddress ? address.toLowerCase() : [])),
    );
  }

  /** The lists up to the newest block, with the balance that `address` had in the first. */
  read(address: string): Promise<Ledger> {
    return this.#queue.run(async () => {
      if (this.#last && (await this.#block(this.#last.number))?.hash !== this.#last.hash) {
        [this.#ledger, this.#askedOfGenesis, this.#last] = [emptyLedger(), new Set(), undefined];
      }
      while (await this.#readBlock((this.#last?.number ?? 0) + 1));
      if (!this.#askedOfGenesis.has(address)) await this.#readGenesis(address);
      return this.#ledger;
    });
  }

  #block(number: number): Promise<Block | null> {
    return this.rpc.request("eth_getBlockByNumber", [toQuantity(number), true]);
  }

  async #readGenesis(to: string): Promise<void> {
    const value = `${BigInt(await this.rpc.request<string>("eth_getBalance", [to, "0x0"]))}`;
    const row = { blockNumber: "0", hash: `GENESIS_${to.slice(2)}`, from: "GENESIS", to, value, isError: "0" };
    if (value !== "0") this.#ledger.txlist.unshift(row);
    this.#askedOfGenesis.add(to);
  }

  /** A block goes in whole or not at all. False if it has not been mined. */
  async #readBlock(number: number): Promise<boolean> {
    const block = await this.#block(number);
    if (!block) return false;
    const { txlist, txlistinternal, tokentx } = emptyLedger();
    for (const transaction of block.transactions) {
      const { hash, from, to, value } = transaction;
      const receipt = await this.rpc.request<Receipt>("eth_getTransactionReceipt", [hash]);
      const place = { blockNumber: `${number}`, timeStamp: `${Number(block.timestamp)}`, hash };
      const hasFailed = Number(receipt.status) === 0;
      const parties = { from, to: to ?? "", contractAddress: receipt.contractAddress ?? "" };
      txlist.push({ ...place, ...parties, value: `${BigInt(value)}`, isError: hasFailed ? "1" : "0" });
      if (hasFailed) continue;

      tokentx.push(...receipt.logs.flatMap((log) => tokenRows(place, log)));
      for (const [i, transfer] of (await this.#internalTransfers(transaction, receipt, number)).entries()) {
        const row = { ...place, ...transfer, value: `${transfer.value}`, type: "call", traceId: `${i}`, isError: "0" };
        if (transfer.value > 0n) txlistinternal.push(row);
      }
    }
    this.#ledger.txlist.push(...txlist);
    this.#ledger.txlistinternal.push(...txlistinternal);
    this.#ledger.tokentx.push(...tokentx);
    this.#last = { number, hash: block.hash };
    return true;
  }

  async #internalTransfers(
    { hash, to, value }: Transaction,
    receipt: Receipt,
    block: number,
  ): Promise<InternalTransfer[]> {
    const callee = to ?? receipt.contractAddress ?? "";
    const ownLogs = receipt.logs.filter(({ address }) => this.#ownContracts.has(address.toLowerCase()));
    if (ownLogs.length === 0 && !this.#ownContracts.has(callee)) {
      const mayPay = to
        ? (await this.rpc.request("eth_getCode", [to, toQuantity(block)])) !== "0x"
        : BigInt(value) > 0n;
      return mayPay ? steppedTransfers(this.rpc, hash, callee) : [];
    }
    const transfers: InternalTransfer[] = [];
    for (const log of ownLogs)
      transfers.push(...poolTransfers(log, this.#ethPools.has(log.address.toLowerCase()), callee));
    return transfers;
  }
}

/** ERC-721 has the same event, with a fourth topic. */
function tokenRows(place: ListedRow, { address, topics, data }: RawLog): ListedRow[] {
  const [topic, from, to] = topics;
  if (topic !== TRANSFER_TOPIC || !from || !to || topics.length !== 3 || data.length !== 66) return [];
  const parties = { from: dataSlice(from, 12), to: dataSlice(to, 12), contractAddress: address.toLowerCase() };
  return [{ ...place, ...parties, value: `${BigInt(data)}` }];
}
