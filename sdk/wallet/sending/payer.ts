import { BrowserProvider, getAddress, JsonRpcSigner, type Signer, type TransactionRequest } from "ethers";
import { type AppealTypedData, forEthers } from "../../appeals/wire";
import { type Eip1193Provider, providerOf, requireChain } from "../../chain/eip1193";
import { wellFormed } from "../../chain/replies";
import type { Rpc } from "../../chain/rpc";
import { classify, RpcError } from "../../chain/rpc-error";
import { isViemClient, plainProvider, type ViemClient, type ViemProvider } from "../../chain/viem";
import { ListDaoError } from "../../common/errors";
import { sleep, within } from "../../common/sleep";
import { say } from "../../common/wording";
import { explain, innermostOf } from "./failures";
import { localAccountOf, type SigningAccount } from "./viem-account";

/** ethers answers a repeated request from memory for 250 ms, and would give the next transaction the same nonce. */
const NONCE_MEMORY_MS = 300;
const SIGNER_NODE_TIMEOUT_MS = 20_000;

/** The part of an ethers signer that is checked for. Types of ethers' ESM and CommonJS builds do not mix. */
export interface EthersSigner {
  getAddress(): Promise<string>;
  sendTransaction(transaction: never): Promise<unknown>;
}

/** An account whose signer either only signs, or also chooses the nonce and the fees and sends. */
export type PayingAccount = {
  address: string;
  /** The node that gets its transactions. No other is asked about them, as that would tell it whose they are. */
  node: Rpc;
} & (
  | { sign(transaction: TransactionRequest): Promise<string>; send?: undefined }
  | { send(transaction: TransactionRequest): Promise<{ hash: string; nonce?: number }>; sign?: undefined }
);

/** The account that pays for gas and for deposits. */
export class Payer {
  private readonly source: EthersSigner | Eip1193Provider;
  /** A viem client names its account, which need not be its provider's first. */
  readonly #address?: string;
  readonly #localAccount?: SigningAccount;

  constructor(
    source: EthersSigner | Eip1193Provider | ViemProvider | ViemClient,
    private readonly rpc: Rpc,
    private readonly chainId: number,
    private readonly signal?: AbortSignal,
  ) {
    if (isViemClient(source)) {
      this.source = plainProvider(source);
      this.#address = source.account?.address;
      this.#localAccount = localAccountOf(source);
    } else this.source = "sendTransaction" in source ? source : plainProvider(source);
  }

  /** The account, if it can be had without asking its user. */
  async knownAddress(): Promise<string | undefined> {
    try {
      if (this.#address) return getAddress(this.#address);
      if ("sendTransaction" in this.source) return getAddress(await this.source.getAddress());
      const [account] = (await this.source.request({ method: "eth_accounts" })) as string[];
      return account && getAddress(account);
    } catch {
      return undefined;
    }
  }

  /** The node that gets the signer's transactions. */
  get node(): Rpc {
    const { source } = this;
    if (!("sendTransaction" in source)) return this.#nodeOf((method, params) => source.request({ method, params }));
    const provider = (source as Signer).provider as Partial<JsonRpcSigner["provider"]> | null | undefined;
    const send = provider?.send?.bind(provider);
    return send ? this.#nodeOf(send) : this.rpc;
  }

  /** The account as it is now, once it is seen to be on the pool's chain. */
  async connect(): Promise<PayingAccount> {
    try {
      const { account, sender } = await this.#signer();
      const [address, node] = [getAddress(account.address), this.node];
      if (sender) return { address, node, send: (transaction) => sendThrough(sender, address, transaction) };
      return { address, node, sign: (transaction) => account.signTransaction(transaction) };
    } catch (error) {
      throw explain("Connecting to the signer", error);
    }
  }

  /** `address` is the account that the user agreed to sign with. A browser's wallet may have switched since. */
  async signTypedData(address: string, typedData: AppealTypedData): Promise<string> {
    try {
      const { account } = await this.#signer();
      if (getAddress(account.address) !== address) {
        throw new ListDaoError("PLAN_OUTDATED", `The signer is no longer ${address}: ${say("prepareAgain")}`);
      }
      return await account.signTypedData(typedData);
    } catch (error) {
      const { code, message } = explain("Signing", error);
      throw new ListDaoError(code === "TRANSACTION_FAILED" ? "APPEAL" : code, message);
    }
  }

  /** With a `sender`, transactions go through that, as the account cannot sign one without sending it. */
  async #signer(): Promise<{ account: SigningAccount; sender?: Signer }> {
    const { source } = this;
    if (!("sendTransaction" in source)) {
      requireChain("signer", Number(await source.request({ method: "eth_chainId" })), this.chainId);
      if (this.#localAccount) return { account: this.#localAccount };
      const request = (call: { method: string; params?: unknown }) =>
        source.request(call as Parameters<Eip1193Provider["request"]>[0]);
      const provider = new BrowserProvider({ request }, this.chainId, { cacheTimeout: -1, staticNetwork: true });
      const sender = this.#address ? new JsonRpcSigner(provider, this.#address) : await provider.getSigner();
      return { account: await accountOf(sender), sender };
    }
    const signer = source as Signer;
    if (!signer.provider) return { account: await accountOf(signer.connect(providerOf(this.rpc, this.chainId))) };
    requireChain("signer", Number((await signer.provider.getNetwork()).chainId), this.chainId);
    const canSign = "signingKey" in signer && "send" in signer.provider;
    return { account: await accountOf(signer), sender: canSign ? undefined : signer };
  }

  #nodeOf(send: (method: string, params: unknown[]) => Promise<unknown>): Rpc {
    const ask = async (method: string, params: unknown[]) => {
      try {
        return { result: await send(method, params) };
      } catch (error) {
        const said = innermostOf(error);
        // Without a JSON-RPC code, it is the connection that failed.
        const failure = said.code === undefined && !said.data ? "unreachable" : classify(200, said);
        throw new RpcError(failure, `The signer's node failed ${method}: ${said.message}`, { data: said.data });
      }
    };
    return {
      request: async <Result>(method: string, params: unknown[]) => {
        this.signal?.throwIfAborted();
        const reply = await within(SIGNER_NODE_TIMEOUT_MS, ask(method, params), this.signal);
        if (!reply) throw new RpcError("overloaded", `The signer's node did not answer ${method} in time`);
        return wellFormed("The signer's node", method, params, reply.result) as Result;
      },
    };
  }
}

const accountOf = async (signer: Signer): Promise<SigningAccount> => ({
  address: await signer.getAddress(),
  signTransaction: (transaction) => signer.signTransaction(transaction),
  signTypedData: (typedData) => signer.signTypedData(...forEthers(typedData)),
});

async function sendThrough(signer: Signer, address: string, transaction: TransactionRequest) {
  // Its `sendTransaction` looks for the hash without end, and no node has the id that a Safe answers with.
  if ("sendUncheckedTransaction" in signer) {
    return { hash: await (signer as JsonRpcSigner).sendUncheckedTransaction(transaction) };
  }
  const { hash, nonce, from } = await signer.sendTransaction(transaction);
  await sleep(NONCE_MEMORY_MS);
  // A contract account's transaction is sent by someone else, with a nonce of theirs.
  return { hash, nonce: from?.toLowerCase() === address.toLowerCase() ? nonce : undefined };
}
