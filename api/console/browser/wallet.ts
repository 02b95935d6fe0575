/** EIP-1193. */
interface Provider {
  request(call: { method: string; params?: unknown[] }): Promise<unknown>;
}

const REFUSED_BY_USER = 4001;
const RECEIPT_POLL_MS = 1_000;

/** The wallet that the browser offers. */
export class Wallet {
  private constructor(
    private readonly provider: Provider,
    readonly account: string,
  ) {}

  static async connect(): Promise<Wallet> {
    const provider = (window as { ethereum?: Provider }).ethereum;
    if (!provider) throw new Error("No wallet was found. Install one, or open this page in a wallet's own browser.");
    const [account] = await ask<string[]>(provider, "eth_requestAccounts");
    if (!account) throw new Error("The wallet gave no account.");
    return new Wallet(provider, account);
  }

  /** A call for one chain must never go to the same address on another. */
  async useChain(chainId: number): Promise<void> {
    const isThere = async () => Number(await ask(this.provider, "eth_chainId")) === chainId;
    if (await isThere()) return;
    await ask(this.provider, "wallet_switchEthereumChain", { chainId: `0x${chainId.toString(16)}` }).catch(() => {});
    if (!(await isThere())) throw new Error(`Switch your wallet to chain ${chainId}.`);
  }

  sign(message: string): Promise<string> {
    const hex = Array.from(new TextEncoder().encode(message), (byte) => byte.toString(16).padStart(2, "0")).join("");
    return ask(this.provider, "personal_sign", `0x${hex}`, this.account);
  }

  call(to: string, data: string): Promise<string> {
    return ask(this.provider, "eth_call", { from: this.account, to, data }, "latest");
  }

  send(chainId: number, to: string, data: string): Promise<string> {
    return ask(this.provider, "eth_sendTransaction", {
      chainId: `0x${chainId.toString(16)}`,
      from: this.account,
      to,
      data,
    });
  }

  /** Whether it succeeded, once it is mined. A failed look is not a failed transaction, so it looks again. */
  async outcomeOf(hash: string): Promise<boolean> {
    for (;;) {
      const receipt = await ask<{ status: string } | null>(this.provider, "eth_getTransactionReceipt", hash).catch(
        () => null,
      );
      if (receipt) return Number(receipt.status) === 1;
      await new Promise((resolve) => setTimeout(resolve, RECEIPT_POLL_MS));
    }
  }
}

async function ask<Result>(provider: Provider, method: string, ...params: unknown[]): Promise<Result> {
  try {
    return (await provider.request({ method, params })) as Result;
  } catch (error) {
    const { code, message } = Object(error) as { code?: number; message?: string };
    throw new Error(
      code === REFUSED_BY_USER ? "You cancelled it in the wallet." : `The wallet failed: ${message ?? error}`,
    );
  }
}
