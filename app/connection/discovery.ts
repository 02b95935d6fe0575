// EIP-6963. Any extension or script can announce anything, so nothing of an announcement is trusted.

export interface Provider {
  request(request: { method: string; params?: unknown[] }): Promise<unknown>;
  on?(event: string, listener: (value: unknown) => void): void;
  removeListener?(event: string, listener: (value: unknown) => void): void;
}

export interface BrowserWallet {
  /** Unique in this page. */
  id: string;
  name: string;
  /** A data URL of an image. Show it only in an `img`, where an SVG's script does not run. */
  icon?: string;
  /** What it is known by at the next visit. */
  rdns: string;
  provider: Provider;
}

const MOST_WALLETS = 20;
const LONGEST_NAME = 40;
const LONGEST_ICON = 200_000;
const IMAGE = /^data:image\/(png|jpeg|gif|webp|avif|svg\+xml)[;,]/i;

/** Calls `onFound` once for each wallet, also for one that loads after the page. */
export function discoverWallets(onFound: (wallet: BrowserWallet) => void): void {
  const providers = new Set<Provider>();
  const uuids = new Set<string>();
  addEventListener("eip6963:announceProvider", (event) => {
    const { info, provider } = Object((event as CustomEvent).detail);
    if (typeof provider?.request !== "function" || providers.has(provider) || providers.size >= MOST_WALLETS) return;
    const { uuid, name, icon, rdns } = Object(info);
    // The first to announce an id keeps it, so that no later script can take a wallet's place.
    if (uuids.has(uuid)) return;
    if (typeof uuid === "string") uuids.add(uuid);
    providers.add(provider);
    onFound({
      id: `wallet-${providers.size}`,
      name: plainName(name),
      ...(typeof icon === "string" && icon.length <= LONGEST_ICON && IMAGE.test(icon) && { icon }),
      rdns: typeof rdns === "string" ? rdns : "",
      provider,
    });
  });
  dispatchEvent(new Event("eip6963:requestProvider"));
}

/** Without what is invisible or turns the text around. */
function plainName(name: unknown): string {
  const text = typeof name === "string" ? name.replace(/\s+/g, " ").replace(/\p{C}/gu, "").trim() : "";
  return [...text.slice(0, 2 * LONGEST_NAME)].slice(0, LONGEST_NAME).join("") || "Unnamed wallet";
}
