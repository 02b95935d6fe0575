import { BrowserProvider, getAddress, isError, type Signer, type TransactionRequest, toQuantity } from "ethers";
import { poolAbi } from "../chain/contracts";
import { type Eip1193Provider, providerOf, requireChain } from "../chain/eip1193";
import type { Rpc } from "../chain/rpc";
import { RpcError } from "../chain/rpc-error";
import { ListDaoError, messageOf } from "../errors";
import { sleep } from "../sleep";

/** ethers answers a repeated request from memory for 250 ms, and would give the next transaction the same nonce. */
const NONCE_MEMORY_MS = 300;
/** A transaction that its node has dropped would otherwise be waited for without end. */
const PATIENCE_MS = 3_600_000;

/** The part of an ethers signer that is checked for. Types of ethers' ESM and CommonJS builds do not mix. */
export interface EthersSigner {
  getAddress(): Promise<string>;
  sendTransaction(transaction: never): Promise<unknown>;
}

export interface Call {
  to: string;
  data: string;
  value?: bigint;
  gasLimit?: bigint;
}

/** The account that pays for gas and for deposits. */
export class Payer {
  constructor(
    private readonly source: EthersSigner | Eip1193Provider,
    private readonly rpc: Rpc,
    private readonly chainId: number,
  ) {}

  /** The account, if it can be had without asking its user. */
  async knownAddress(): Promise<string | undefined> {
    try {
      if ("sendTransaction" in this.source) return getAddress(await this.source.getAddress());
      const [account] = (await this.source.request({ method: "eth_accounts" })) as string[];
      return account && getAddress(account);
    } catch {
      return undefined;
    }
  }

  /** The account as it is now, once it is seen to be on the pool's chain. */
  async connect(): Promise<PayingAccount> {
    try {
      const signer = await this.#signer();
      return new PayingAccount(getAddress(await signer.getAddress()), signer, this.rpc, this.chainId);
    } catch (error) {
      throw explain("Connecting to the signer", error);
    }
  }

  async #signer(): Promise<Signer> {
    if (!("sendTransaction" in this.source)) {
      requireChain("signer", Number(await this.source.request({ method: "eth_chainId" })), this.chainId);
      const request = (call: { method: string; params?: unknown }) =>
        (this.source as Eip1193Provider).request(call as Parameters<Eip1193Provider["request"]>[0]);
      return new BrowserProvider({ request }, undefined, { cacheTimeout: -1 }).getSigner();
    }
    const signer = this.source as Signer;
    if (!signer.provider) return signer.connect(providerOf(this.rpc, this.chainId));
    requireChain("signer", Number((await signer.provider.getNetwork()).chainId), this.chainId);
    return signer;
  }
}

export class PayingAccount {
  constructor(
    readonly address: string,
    private readonly signer: Signer,
    private readonly rpc: Rpc,
    private readonly chainId: number,
  ) {}

  /** Sends a transaction and waits until it, or the same one at a higher price, is mined. */
  async send(what: string, call: Call, onSent?: () => void): Promise<{ hash: string; blockNumber: number }> {
    const request: TransactionRequest = { ...call, chainId: this.chainId };
    try {
      const response = await this.signer.sendTransaction(request);
      onSent?.();
      const receipt = await response.wait(1, PATIENCE_MS).catch((error: unknown) => {
        if (isError(error, "TRANSACTION_REPLACED") && !error.cancelled) return error.receipt;
        if (isError(error, "CALL_EXCEPTION") && error.receipt) return error.receipt;
        if (isError(error, "TRANSACTION_REPLACED")) throw error;
        const lost = `${what} was sent as ${response.hash}, and not seen to be mined (${messageOf(error).slice(0, 100)})`;
        throw new ListDaoError("TRANSACTION_FAILED", `${lost}. It may still be: look it up before trying again`);
      });
      if (receipt?.status === 1) return receipt;
      throw await this.#replay(call, receipt?.blockNumber);
    } catch (error) {
      throw explain(what, error);
    } finally {
      await sleep(NONCE_MEMORY_MS);
    }
  }

  /** A receipt gives no reason. The transaction is public by now, so trying it again tells the node nothing. */
  async #replay({ to, data, value = 0n }: Call, block?: number): Promise<unknown> {
    const call = { from: this.address, to, data, value: toQuantity(value) };
    const reverted = new Error("it was reverted");
    return this.rpc.request("eth_call", [call, block ? toQuantity(block) : "latest"]).then(
      () => reverted,
      (error: unknown) => (error instanceof RpcError && error.details.data ? { data: error.details.data } : reverted),
    );
  }
}

const ADVICE: Record<string, string> = {
  PoolPaused: "the pool is paused: wait, or exit",
  ValueOutsideLimits: "the pool's limits have changed: try again",
  AccountSanctioned: "the pool's sanctions oracle bars one of its accounts",
  DeadlinePassed: "it was not mined by its deadline: try again",
  ListRootNotValid: "a deposit was removed from the list meanwhile: prepare it again",
  UnknownCheckpoint: "its checkpoint was lost in a reorg: try again",
  NullifierAlreadySpent: "the note is already spent",
  InvalidProof: "the pool's verifier refused the proof: use the proving files of this deployment",
  EthTransferFailed: "the account to be paid does not take ETH",
  WrongTokensReceived: "the token delivers another amount than stated, which the pool refuses",
};

function explain(what: string, error: unknown): ListDaoError {
  if (error instanceof ListDaoError) return error;
  const layers = layersOf(error);
  if (layers.some(({ code }) => code === "ACTION_REJECTED" || code === 4001)) {
    return new ListDaoError("SIGNER_DECLINED", `${what} was declined in the signer`);
  }
  if (isError(error, "NETWORK_ERROR") && error.event === "changed") {
    return new ListDaoError("WRONG_CHAIN", "The signer has changed chains: switch it back to the pool's");
  }
  const said = layers.findLast(({ message }) => typeof message === "string");
  const message = messageOf(said instanceof Error ? said : (said?.message ?? "it was reverted")).slice(0, 300);
  if (isError(error, "INSUFFICIENT_FUNDS") || /(insufficient|enough) funds/i.test(message)) {
    return new ListDaoError("INSUFFICIENT_FUNDS", `${what} needs more ETH for gas than the paying account holds`);
  }
  const selector = layers
    .map(({ data }) => data)
    .find((data) => typeof data === "string" && /^0x[0-9a-f]{8}/.test(data));
  const revert = typeof selector === "string" ? poolAbi.getError(selector.slice(0, 10))?.name : undefined;
  const reason = isError(error, "TRANSACTION_REPLACED") ? "another transaction took its place" : message;
  // No `cause`: ethers puts the node's URL, key and all, in its errors.
  return new ListDaoError("TRANSACTION_FAILED", `${what} failed: ${revert ? (ADVICE[revert] ?? revert) : reason}`);
}

type Layer = { code?: unknown; message?: unknown; data?: unknown; error?: unknown; info?: { error?: unknown } };

/** An error and those that ethers and providers have wrapped in it, outermost first. */
function layersOf(error: unknown, depth = 4): Layer[] {
  if (typeof error !== "object" || error === null || depth === 0) return [];
  const layer: Layer = error;
  return [layer, ...layersOf(layer.error ?? layer.info?.error ?? layer.data, depth - 1)];
}
