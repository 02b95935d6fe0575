import { sha256 } from "ethers";
import type { ChainCache } from "./store";

const DIGEST_LENGTH = 66;

/** What cannot be read counts as absent. */
export async function getCached(cache: ChainCache, key: string): Promise<Uint8Array | undefined> {
  try {
    const bytes = await cache.get(key);
    return bytes instanceof Uint8Array ? bytes : undefined;
  } catch {
    return undefined;
  }
}

/** Text is stored behind its digest, and counts as absent if it is damaged. */
export async function getSealedText(cache: ChainCache, key: string): Promise<string | undefined> {
  const bytes = (await getCached(cache, key)) ?? new Uint8Array();
  const sealed = new TextDecoder().decode(bytes);
  return sealed.startsWith(sha256(bytes.subarray(DIGEST_LENGTH))) ? sealed.slice(DIGEST_LENGTH) : undefined;
}

export async function setSealedText(cache: ChainCache, key: string, text: string): Promise<void> {
  const encoder = new TextEncoder();
  await cache.set(key, encoder.encode(sha256(encoder.encode(text)) + text));
}
