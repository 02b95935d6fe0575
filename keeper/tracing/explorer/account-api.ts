import { text } from "node:stream/consumers";
import { z } from "zod";
import { ListDaoError } from "../../../sdk/common/errors";
import { HttpClient, type HttpLimits } from "../../../service/http-client/client";
import { HttpFailure } from "../../../service/http-client/failure";
import { httpUrl } from "../../../service/http-client/hop";
import type { SourceMemory } from "../../../service/lists/source";
import { DailyCalls } from "./daily-calls";

export interface AccountApiOptions {
  url: string;
  apiKey?: string;
  /** Where it is known. A URL that names another chain is refused, and one that names none is given this one. */
  chainId?: number;
  callsPerSecond: number;
  callsPerDay: number;
  /** Keeps the day's count of calls over a restart. */
  memory?: SourceMemory;
  limits?: Partial<HttpLimits>;
}

/** Etherscan's name for it, and Blockscout's. */
const CHAIN_PARAMETERS = ["chainid", "chain_id"];
/** Calls that leave exactly at the plan's rate can arrive closer together. */
const RATE_MARGIN = 0.9;
/** Each transaction's row holds its whole input. */
const MAX_REPLY_BYTES = 256e6;
const LONGEST_QUOTE = 200;

const UNKNOWN_ACTION = /unknown action|invalid action/i;
const PASSING_REFUSAL = /rate limit|time ?out|too busy|temporar/i;
const LASTING_REFUSAL = /daily|api ?key attempts/i;

const envelope = z.object({ status: z.string(), message: z.string().nullish(), result: z.unknown().optional() });

/** The explorer does not have the action that was asked for. */
export class UnknownAction extends HttpFailure {}

/** Calls the account API of Etherscan or Blockscout, within the plan's limits. Anything but a whole answer throws. */
export class AccountApi {
  readonly #url: URL;
  readonly #http: HttpClient;
  readonly #dailyCalls: DailyCalls;

  constructor({ url, apiKey, chainId, callsPerSecond, callsPerDay, memory, limits }: AccountApiOptions) {
    const parsed = httpUrl(url);
    if (!parsed) throw new ListDaoError("INVALID_SETTING", "EXPLORER_API_URL must be an http or https URL");
    if (apiKey) parsed.searchParams.set("apikey", apiKey);
    if (chainId !== undefined) nameChain(parsed.searchParams, chainId);
    this.#url = parsed;
    this.#http = new HttpClient({
      requestsPerSecond: callsPerSecond * RATE_MARGIN,
      maxBytes: MAX_REPLY_BYTES,
      ...limits,
    });
    this.#dailyCalls = new DailyCalls(callsPerDay, memory);
  }

  rows(query: Record<string, string | number>, signal?: AbortSignal): Promise<unknown[]> {
    const url = new URL(this.#url);
    for (const [name, value] of Object.entries({ module: "account", ...query })) {
      url.searchParams.set(name, String(value));
    }
    const headers = { accept: "application/json" };
    const beforeSend = () => this.#dailyCalls.take();
    // Blockscout gives its reason for a refusal with HTTP 400.
    return this.#http.download({ url, headers, expect: [400], beforeSend, signal }, async ({ status, body }) =>
      this.#rowsIn(await text(body), status),
    );
  }

  /** An outage, in words that name the explorer's origin and nothing else of its URL. */
  failure(cause: string): HttpFailure {
    return new HttpFailure(this.#url, cause);
  }

  #rowsIn(body: string, httpStatus: number): unknown[] {
    const reply = envelope.safeParse(jsonIn(body)).data;
    if (!reply) throw this.failure(`did not answer as an explorer's account API does (HTTP ${httpStatus})`);
    const { status, message, result } = reply;
    if (status === "2") throw this.failure("has not yet processed all internal transactions of these blocks");

    const reason = typeof result === "string" && result ? result : (message ?? "");
    if (httpStatus < 300 && Array.isArray(result)) {
      if (status === "1") return result;
      if (status === "0" && result.length === 0 && /^no .*found/i.test(reason)) return [];
    }
    if (UNKNOWN_ACTION.test(reason)) throw new UnknownAction(this.#url, `refused: ${this.#quote(reason)}`);
    const isTransient = PASSING_REFUSAL.test(reason) && !LASTING_REFUSAL.test(reason);
    throw new HttpFailure(this.#url, `refused: ${this.#quote(reason)}`, isTransient);
  }

  /** A refusal may repeat the request, and so the key, wherever in the URL that stands. */
  #quote(reason: string): string {
    const { searchParams, pathname, username, password } = this.#url;
    const key = searchParams.get("apikey") ?? "";
    const others = [...searchParams.values(), ...pathname.split("/")].filter((part) => part.length >= 12);
    const secrets = [key, encodeURIComponent(key), username, password, ...others].filter(Boolean);
    const pattern = secrets.map((secret) => secret.replace(/[^\w]/g, "\\$&")).join("|");
    const scrubbed = pattern ? reason.replace(new RegExp(pattern, "gi"), "…") : reason;
    return scrubbed.replace(/\p{C}+/gu, " ").slice(0, LONGEST_QUOTE) || "it gave no reason";
  }
}

function nameChain(parameters: URLSearchParams, chainId: number): void {
  const named = CHAIN_PARAMETERS.flatMap((name) => parameters.getAll(name));
  if (named.some((id) => Number(id) !== chainId)) {
    throw new ListDaoError("INVALID_SETTING", `EXPLORER_API_URL names another chain: the deployment's is ${chainId}`);
  }
  if (named.length === 0) for (const name of CHAIN_PARAMETERS) parameters.set(name, String(chainId));
}

function jsonIn(body: string): unknown {
  try {
    return JSON.parse(body);
  } catch {
    return undefined;
  }
}
