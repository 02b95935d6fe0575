import { getAddress, isAddress, toQuantity } from "ethers";
import { ListDaoError } from "listdao";
import type { Config } from "../config/load";
import { Observable } from "../observing/observable";
import { type BrowserWallet, discoverWallets, type Provider } from "./discovery";
import { localWallet } from "./local-account";

const REMEMBERED = "listdao-browser-wallet";
const LONGEST_REASON = 200;

/** By the codes of EIP-1193 and EIP-3326. */
const REFUSALS: Record<number, string> = {
  4001: "You declined in your browser wallet",
  4902: "Your browser wallet does not know this chain: add it there first",
  [-32002]: "Your browser wallet is already waiting for your answer: open it",
};

/** The browser wallet that pays for deposits and gas. */
export class Connection extends Observable {
  wallets: readonly BrowserWallet[] = [];
  current: BrowserWallet | undefined;
  /** None while the browser wallet is locked. */
  account: string | undefined;
  readonly #poolChainId: number;
  #chainId: number | undefined;
  /** Counts the user's choices, so that a wallet's late answer cannot undo a newer one. */
  #choices = 0;
  #stopListening = () => {};

  constructor(config: Config) {
    super();
    this.#poolChainId = config.deployment.chainId;
    discoverWallets((wallet) => this.#add(wallet));
    const local = localWallet(config);
    if (local) this.#add(local);
  }

  get isOnPoolChain(): boolean {
    return this.#chainId === this.#poolChainId;
  }

  /** The SDK's signer. It follows the user's choice, so an open pool need not be opened again. */
  readonly signer: Provider = {
    request: async (request) => {
      const provider = this.current?.provider;
      if (!provider && request.method === "eth_accounts") return [];
      if (!provider) throw new ListDaoError("NO_SIGNER", "Connect a browser wallet first");
      // A transaction must be neither sent to another chain nor judged by one, and a wallet's events may come late.
      if (!["eth_accounts", "eth_chainId"].includes(request.method)) await this.#requirePoolChain(provider);
      return provider.request(request);
    },
  };

  async connect(id: string): Promise<void> {
    const wallet = this.wallets.find((each) => each.id === id);
    if (!wallet) throw new ListDaoError("NO_SIGNER", "That browser wallet is not here");
    this.#choices++;
    await this.#use(wallet, "eth_requestAccounts");
  }

  disconnect(): void {
    this.#choices++;
    this.#stopListening();
    this.current = this.account = this.#chainId = undefined;
    remember("");
    this.changed();
  }

  async switchChain(): Promise<void> {
    const wallet = this.current;
    if (!wallet) throw new ListDaoError("NO_SIGNER", "Connect a browser wallet first");
    await ask(wallet, "wallet_switchEthereumChain", [{ chainId: toQuantity(this.#poolChainId) }]);
    const chainId = Number(await ask(wallet, "eth_chainId"));
    if (wallet === this.current) this.#onChain(chainId);
  }

  #add(wallet: BrowserWallet): void {
    this.wallets = [...this.wallets, wallet];
    this.changed();
    const isFirstOfItsName = this.wallets.find(({ rdns }) => rdns === wallet.rdns) === wallet;
    if (this.#choices > 0 || !wallet.rdns || wallet.rdns !== remembered() || !isFirstOfItsName) return;
    // This asks the user nothing. If it fails, they can still connect.
    this.#use(wallet, "eth_accounts").catch(() => undefined);
  }

  async #use(wallet: BrowserWallet, method: string): Promise<void> {
    const choice = this.#choices;
    const account = firstAccount(await ask(wallet, method));
    if (!account) throw new ListDaoError("NO_SIGNER", "Your browser wallet gave no account: unlock it, and try again");
    const chainId = Number(await ask(wallet, "eth_chainId"));
    if (choice !== this.#choices) return;

    this.#stopListening();
    [this.current, this.account, this.#chainId] = [wallet, account, chainId];
    this.#listenTo(wallet.provider);
    remember(wallet.rdns);
    this.changed();
  }

  #listenTo(provider: Provider): void {
    let isHeard = true;
    const listeners = Object.entries({
      accountsChanged: (accounts: unknown) => isHeard && this.#onAccount(firstAccount(accounts)),
      chainChanged: (chainId: unknown) => isHeard && this.#onChain(Number(chainId)),
    });
    for (const [event, listener] of listeners) provider.on?.(event, listener);
    this.#stopListening = () => {
      isHeard = false;
      for (const [event, listener] of listeners) provider.removeListener?.(event, listener);
    };
  }

  #onAccount(account: string | undefined): void {
    this.account = account;
    this.changed();
  }

  #onChain(chainId: number): void {
    this.#chainId = chainId;
    this.changed();
  }

  async #requirePoolChain(provider: Provider): Promise<void> {
    const chainId = Number(await provider.request({ method: "eth_chainId" }));
    if (chainId === this.#poolChainId) return;
    const message = `Your browser wallet is on chain ${chainId}: switch it to the pool's chain, ${this.#poolChainId}`;
    throw new ListDaoError("WRONG_CHAIN", message);
  }
}

async function ask({ provider }: BrowserWallet, method: string, params?: unknown[]): Promise<unknown> {
  try {
    return await provider.request({ method, ...(params && { params }) });
  } catch (cause) {
    const { code, message = "it gave no reason" } = Object(cause);
    const said = REFUSALS[Number(code)] ?? `Your browser wallet failed: ${String(message).slice(0, LONGEST_REASON)}`;
    throw new ListDaoError(code === 4001 ? "SIGNER_DECLINED" : "NO_SIGNER", said, { cause });
  }
}

function firstAccount(accounts: unknown): string | undefined {
  const [first] = Array.isArray(accounts) ? accounts : [];
  return typeof first === "string" && isAddress(first.toLowerCase()) ? getAddress(first.toLowerCase()) : undefined;
}

// A browser may refuse its storage. The user then connects at each visit.
function remembered(): string | null {
  try {
    return localStorage.getItem(REMEMBERED);
  } catch {
    return null;
  }
}

function remember(rdns: string): void {
  try {
    localStorage.setItem(REMEMBERED, rdns);
  } catch {}
}
