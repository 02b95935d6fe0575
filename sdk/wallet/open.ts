import { type Eip1193Provider, rpcOf } from "../chain/eip1193";
import { HttpRpc, type Rpc } from "../chain/rpc";
import { plainProvider, type ViemClient, type ViemProvider } from "../chain/viem";
import { DEVELOPMENT_KEY_NOTICE, parseDeployment, startBlockOf, usesDevelopmentKey } from "../common/deployment";
import { ListDaoError } from "../common/errors";
import type { OnProgress } from "../common/progress";
import type { ChainCache, RecordStore, Store } from "../common/store";
import { say } from "../common/wording";
import { GovernanceReader } from "../governance/reader";
import type { ProvingOptions, ProvingService } from "../proving/service";
import { PoolSync, type PoolView } from "../sync/pool-sync";
import { type DisclosedLink, type Disclosure, parseDisclosure, verifyDisclosure } from "./disclosure/disclosure";
import {
  type DisclosedPayment,
  parsePaymentDisclosure,
  verifyPaymentDisclosure,
} from "./disclosure/payment-disclosure";
import { DEFAULT_GOVERNANCE_WAIT_SECONDS, readGovernance } from "./governance";
import { keysOfPhrase, keysOfViewingKey } from "./notes/keys";
import { StoredRecord } from "./notes/record";
import { DEFAULT_MAX_WAIT_SECONDS } from "./sending/context";
import { type EthersSigner, Payer } from "./sending/payer";
import { parseAddress } from "./session/input";
import { Session } from "./session/session";
import { type PoolWallet, walletOf } from "./wallet";

export interface ConnectionOptions extends ProvingOptions {
  /** A node's URL, several to fail over between, a provider, or a viem client. */
  rpc: string | readonly string[] | Eip1193Provider | ViemProvider | ViemClient;
  /** The deployment file's content; or its path in Node, its URL in a browser. */
  deployment: object | string;
  /** A store; or a folder in Node, an IndexedDB database's name in a browser. Without one, each opening reads the whole history. */
  cache?: ChainCache | string;
  /** On a live chain, the seconds after which a node's newest block is too old to trust. */
  maxHeadAge?: number;
  onProgress?: OnProgress;
}

export type WalletOptions = ConnectionOptions & {
  /** The deployment's first pool, or the viewing key's, unless given. */
  pool?: string;
  /** Pays for deposits and gas. One without a provider is connected to `rpc`. A relayed withdrawal needs none. */
  signer?: EthersSigner | Eip1193Provider | ViemProvider | ViemClient;
  /** Accounts to record as the wallet's own, so that their deposits need no confirming. */
  depositors?: readonly string[];
  /** The seconds to wait for a transaction before `TRANSACTION_PENDING` is thrown. An hour unless given. */
  maxWait?: number;
} & (
    | {
        phrase: string;
        viewingKey?: undefined;
        /** A store; or a folder in Node, an IndexedDB database's name in a browser, neither of them encrypted. */
        record: RecordStore | string;
      }
    | { viewingKey: string; phrase?: undefined; record?: RecordStore | string }
  );

/** What Node and browsers do differently. */
export interface Platform {
  readDeployment(location: string): Promise<unknown>;
  openStore(location: string): Store<Uint8Array>;
  createProver(options: ProvingOptions): ProvingService;
}

export async function openWalletOn(platform: Platform, options: WalletOptions): Promise<PoolWallet> {
  const { phrase, viewingKey, signer, onProgress, maxWait = DEFAULT_MAX_WAIT_SECONDS } = options;
  requireSeconds("maxWait", maxWait);
  if ((phrase === undefined) === (viewingKey === undefined)) throw invalid("Give either a phrase or a viewing key");
  if (phrase !== undefined && !options.record) {
    throw invalid("Give a `record`: permanent storage for the wallet's accounts and earlier attempts");
  }
  const watched = viewingKey === undefined ? undefined : keysOfViewingKey(viewingKey);
  const closing = new AbortController();
  const { signal } = closing;
  const wanted = options.pool ?? watched?.pool.address;
  const { pool, rpc, poolSync, deployment, cache } = await connect(platform, options, wanted, signal);
  if (watched && (watched.pool.chainId !== pool.chainId || watched.pool.address !== pool.address)) {
    throw invalid(`The viewing key is for the pool ${watched.pool.address} on chain ${watched.pool.chainId}`);
  }
  const keys = watched ?? keysOfPhrase(phrase ?? "", pool);

  const store = typeof options.record === "string" ? asText(platform.openStore(options.record)) : options.record;
  const record = new StoredRecord(store ?? new Map(), keys);
  await record.add({ depositors: options.depositors?.map((account) => parseAddress("depositor", account)) });
  if (signer && !(typeof signer === "object" && ("sendTransaction" in signer || "request" in signer))) {
    throw invalid("The signer must be an ethers signer, a viem wallet client or an EIP-1193 provider");
  }
  const payer = signer && new Payer(signer, rpc, pool.chainId, signal);
  const session = new Session({
    keys,
    rpc,
    poolSync,
    record,
    payer,
    onProgress,
    closing,
    maxWaitMs: maxWait * 1000,
    prover: platform.createProver(options),
  });
  await session.sync();
  const reader = new GovernanceReader(deployment, { ownPool: pool.address, cache });
  return walletOf(
    session,
    usesDevelopmentKey(deployment) ? [{ code: "DEVELOPMENT_KEY", message: DEVELOPMENT_KEY_NOTICE }] : [],
    async ({ maxWait = DEFAULT_GOVERNANCE_WAIT_SECONDS } = {}) => {
      requireSeconds("maxWait", maxWait);
      signal.throwIfAborted();
      const governance = await readGovernance(reader, poolSync.follower, maxWait);
      signal.throwIfAborted();
      return governance;
    },
  );
}

export async function checkDisclosureOn(
  platform: Platform,
  json: unknown,
  options: ConnectionOptions,
): Promise<DisclosedLink> {
  const disclosure = parseDisclosure(json);
  return withPoolOf(platform, disclosure, options, (view, prover) => verifyDisclosure(disclosure, view, prover));
}

export async function checkPaymentDisclosureOn(
  platform: Platform,
  json: unknown,
  options: ConnectionOptions,
): Promise<DisclosedPayment> {
  const parsed = parsePaymentDisclosure(json);
  return withPoolOf(platform, parsed.disclosures[0], options, (view, prover) =>
    verifyPaymentDisclosure(parsed, view, prover),
  );
}

async function withPoolOf<Result>(
  platform: Platform,
  disclosure: Disclosure,
  options: ConnectionOptions,
  verify: (view: PoolView, prover: ProvingService) => Promise<Result>,
): Promise<Result> {
  const { pool, poolSync } = await connect(platform, options, disclosure.pool);
  if (disclosure.chainId !== pool.chainId) {
    throw new ListDaoError(
      "INVALID_DISCLOSURE",
      `The disclosure is for chain ${disclosure.chainId}, not ${pool.chainId}`,
    );
  }
  const prover = platform.createProver(options);
  try {
    return await verify(await poolSync.sync(options.onProgress), prover);
  } finally {
    prover.close();
  }
}

async function connect(platform: Platform, options: ConnectionOptions, wantedPool?: string, signal?: AbortSignal) {
  const { deployment: given, cache } = options;
  const deployment = parseDeployment(typeof given === "string" ? await platform.readDeployment(given) : given);
  const { chainId, pools } = deployment;
  const address = parseAddress("pool", wantedPool ?? pools[0]?.address);
  if (!pools.some((known) => known.address === address)) throw invalid(`The deployment has no pool ${address}`);
  const rpc = rpcFor(options, chainId, signal);
  const store = typeof cache === "string" ? platform.openStore(cache) : cache;
  return {
    pool: { chainId, address },
    deployment,
    rpc,
    cache: store,
    poolSync: new PoolSync(rpc, { chainId, address, startBlock: startBlockOf(deployment, address) }, store, { signal }),
  };
}

function rpcFor({ rpc, maxHeadAge }: ConnectionOptions, chainId: number, signal?: AbortSignal): Rpc {
  if (maxHeadAge !== undefined) requireSeconds("maxHeadAge", maxHeadAge);
  if (typeof rpc === "object" && rpc && "request" in rpc) return rpcOf(plainProvider(rpc), chainId, maxHeadAge, signal);
  const urls = [rpc].flat();
  if (urls.length === 0 || !urls.every((url) => /^https?:\/\//i.test(url) && URL.canParse(url))) {
    throw invalid(say("nodeOption"));
  }
  return new HttpRpc(urls, { chainId, maxHeadAge, signal });
}

function requireSeconds(name: string, value: unknown): void {
  if (typeof value !== "number" || !(value >= 0)) throw invalid(`\`${name}\` must be a number of seconds, 0 or more`);
}

const asText = (store: Store<Uint8Array>): RecordStore => ({
  async get(key) {
    const bytes = await store.get(key);
    return bytes && new TextDecoder().decode(bytes);
  },
  set: (key, text) => store.set(key, new TextEncoder().encode(text)),
});

const invalid = (message: string) => new ListDaoError("INVALID_INPUT", message);
