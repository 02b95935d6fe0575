import { Contract, hexlify, Interface, randomBytes, ZeroAddress } from "ethers";
import { tokenAbi } from "../../sdk/chain/asset";
import type { Block } from "../../sdk/chain/blocks";
import { maxNotesAt, poolAt, readerAt } from "../../sdk/chain/contracts";
import { NOBODY, readGasPrices } from "../../sdk/chain/gas-prices";
import type { Rpc } from "../../sdk/chain/rpc";
import { isRpcFailure } from "../../sdk/chain/rpc-error";
import { max } from "../../sdk/chain/transactions/fees";
import { type GasPrices, stateSurcharge } from "../../sdk/protocol/gas";
import { type L1Fees, readL1Fees } from "./l1-fee";
import type { GasFacts } from "./withdrawal-gas";

/** All that the cost of one pool's withdrawals depends on, but for the price of gas. */
export interface PoolCosts extends GasFacts {
  l1: L1Fees;
  maxNotes: number;
}

interface Pool {
  address: string;
  asset: string;
}

interface ChainCosts {
  prices: GasPrices;
  l1: L1Fees;
}

const abi = new Interface([
  "function poseidon2() view returns (address)",
  "function hash(uint256[2])",
  "function isSanctioned(address)",
]);

/** At Prague's prices, for a node that will not measure them: the hasher of 0.1.0, and a plain oracle and token. */
const USUAL = { hash: 18_500n, oracle: 3_000n, transfer: 30_500n };

/** Measures what differs between chains, pools and releases, once for each block. An upgrade needs no restart. */
export class CostReader {
  #block: { hash: string; chain: ChainCosts; pools: Map<string, PoolCosts> } | undefined;

  constructor(private readonly rpc: Rpc) {}

  async read(pool: Pool, head: Block): Promise<PoolCosts> {
    const block = await this.#at(head);
    const costs = block.pools.get(pool.address) ?? (await this.#readPool(pool, head.number, block.chain));
    block.pools.set(pool.address, costs);
    return costs;
  }

  async readAll<P extends Pool>(pools: readonly P[], head: Block): Promise<{ pool: P; costs: PoolCosts }[]> {
    await this.#at(head);
    return Promise.all(pools.map(async (pool) => ({ pool, costs: await this.read(pool, head) })));
  }

  async #at({ hash, number }: Block) {
    if (this.#block?.hash === hash) return this.#block;
    const [prices, l1] = await Promise.all([readGasPrices(this.rpc), readL1Fees(this.rpc, number)]);
    this.#block = { hash, chain: { prices, l1 }, pools: new Map() };
    return this.#block;
  }

  async #readPool({ address, asset }: Pool, block: number, chain: ChainCosts): Promise<PoolCosts> {
    const { rpc } = this;
    const pool = poolAt(rpc, address, block);
    const [noteCount, denomination, oracle, hasher, maxNotes] = await Promise.all([
      pool.noteCount(),
      pool.denomination(),
      pool.sanctionsOracle(),
      new Contract(address, abi, readerAt(rpc, block)).getFunction("poseidon2")(),
      maxNotesAt(rpc, address, block),
    ]);

    const measure = async (to: string, data: string, usual: bigint) => {
      try {
        const gas = BigInt(await rpc.request<string>("eth_estimateGas", [{ from: address, to, data }]));
        return max(gas - chain.prices.transaction, 0n);
      } catch (error) {
        // An empty pool has no token to send.
        if (isRpcFailure(error, "refused")) return usual;
        throw error;
      }
    };
    const usualTransfer = USUAL.transfer + stateSurcharge({ newSlots: 1, changedSlots: 1 }, chain.prices);
    const [hashGas, oracleGas, transferGas] = await Promise.all([
      measure(hasher, abi.encodeFunctionData("hash", [[1, 2]]), USUAL.hash),
      oracle === ZeroAddress
        ? undefined
        : measure(oracle, abi.encodeFunctionData("isSanctioned", [NOBODY]), USUAL.oracle),
      // Anyone could give a fixed address a balance, which would make the transfer look cheap.
      asset === ZeroAddress
        ? undefined
        : measure(asset, tokenAbi.encodeFunctionData("transfer", [newAddress(), 1]), usualTransfer),
    ]);
    const makesChange = denomination === 0n;
    return { ...chain, noteCount: Number(noteCount), makesChange, hashGas, oracleGas, transferGas, maxNotes };
  }
}

const newAddress = () => hexlify(randomBytes(20));
