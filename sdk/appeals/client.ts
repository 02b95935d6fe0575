import { z } from "zod";
import { addressSchema } from "../common/address";
import { ListDaoError, redactUrl } from "../common/errors";
import { ProxyError } from "../common/proxy-error";
import { sleep } from "../common/sleep";
import { oneLine } from "../common/text";
import { askJson, parseServerUrl } from "../http/ask-json";
import { APPEAL_PATHS, type AppealClaim, appealsSchema, receiptSchema } from "./wire";

const TIMEOUT_MS = 30_000;
const ATTEMPTS = 3;
const PAUSE_MS = 500;
const MOST_MESSAGE_CHARACTERS = 300;

const termsSchema = z.object({ keeper: addressSchema, chain_id: z.int() });

/** Talks to one keeper's API about appeals. */
export class AppealClient {
  readonly #url: URL;
  readonly #headers: Record<string, string>;

  constructor(
    url: string,
    token: string | undefined,
    private readonly signal?: AbortSignal,
  ) {
    this.#url = parseServerUrl(url, "An API's");
    if (token !== undefined && !/^[!-~]+$/.test(token)) {
      throw new ListDaoError("INVALID_INPUT", "An API's token is one word: copy it as its operator gave it");
    }
    this.#headers = token === undefined ? {} : { Authorization: `Bearer ${token}` };
  }

  get origin(): string {
    return redactUrl(this.#url.href);
  }

  /** Whether others on the way can read what is sent. */
  get isInTheClear(): boolean {
    return this.#url.protocol === "http:" && !/^(localhost|127(\.\d+){3}|\[::1\])$/.test(this.#url.hostname);
  }

  terms() {
    return this.#ask(APPEAL_PATHS.terms, termsSchema, ATTEMPTS, "Check its URL");
  }

  /** The API answers a repeated request the same way, so it is safe to retry after a lost reply. */
  send(claim: AppealClaim, signature: string) {
    const advice = "The appeal may have arrived, and it is safe to send the same message again";
    return this.#ask(APPEAL_PATHS.send, receiptSchema, ATTEMPTS, advice, bodyOf(claim, signature));
  }

  /** A signature reads once, so it is not sent again. */
  read(claim: AppealClaim, signature: string) {
    return this.#ask(APPEAL_PATHS.read, appealsSchema, 1, "Ask again", bodyOf(claim, signature));
  }

  async #ask<T>(path: string, schema: z.ZodType<T>, attempts: number, advice: string, body?: string): Promise<T> {
    const { signal } = this;
    let trouble = "";
    for (let attempt = 0; attempt < attempts; attempt++) {
      if (attempt > 0) await sleep(attempt * PAUSE_MS, signal);
      const timeout = AbortSignal.timeout(TIMEOUT_MS);
      const either = signal ? AbortSignal.any([signal, timeout]) : timeout;
      let answer: Awaited<ReturnType<typeof askJson>>;
      try {
        answer = await askJson(this.#url, path, { body, headers: this.#headers, signal: either });
      } catch (error) {
        signal?.throwIfAborted();
        trouble = timeout.aborted ? "did not answer in time" : "cannot be reached";
        if (error instanceof ProxyError) trouble += `: ${error.message}`;
        continue;
      }
      const { ok, status } = answer.response;
      const result = schema.safeParse(answer.reply);
      if (ok && result.success) return result.data;
      // A stranger wrote it, and it may be shown on a terminal.
      const said = z.object({ message: z.string() }).safeParse(answer.reply).data?.message;
      const why = oneLine(said?.slice(0, MOST_MESSAGE_CHARACTERS) ?? `status ${status}`);
      if (status === 404 && !body) throw this.#error("takes no appeals: check its URL");
      // An earlier attempt may have arrived.
      if (status >= 400 && status < 500) throw this.#error(`refused: ${why}${attempt > 0 ? `. ${advice}` : ""}`);
      trouble = ok ? "gave a reply that cannot be read" : `failed: ${why}`;
    }
    throw this.#error(`${trouble}. ${advice}`);
  }

  #error(what: string): ListDaoError {
    return new ListDaoError("APPEAL", `The API at ${this.origin} ${what}`);
  }
}

const bodyOf = ({ pool, depositId, commitment, message, nonce, expiry }: AppealClaim, signature: string): string =>
  JSON.stringify({ pool, deposit_id: depositId, commitment, message, nonce, expiry, signature });
