import { concatBytes } from "@noble/curves/abstract/utils";
import { decodeBase64, encodeBase64, getBytes, hexlify, randomBytes, toUtf8Bytes } from "ethers";
import { z } from "zod";
import { ListDaoError } from "../../common/errors";
import { decodeText } from "../../common/text";

const FORMAT = "listdao-wallet";
const VERSION = 1;
const CIPHER = "aes-256-gcm";
const TAG_BYTES = 16;
/** scrypt's N, with r = 8 and p = 1: 128 MB for each guess at the password. */
const COST = 2 ** 17;
const LARGEST_FILE_MB = 64;

const hex = (bytes: number) => z.hex().length(2 * bytes);
const toHex = (bytes: Uint8Array) => hexlify(bytes).slice(2);
const fromHex = (digits: string) => Uint8Array.from(getBytes(`0x${digits}`));

/** What a wallet file holds in the clear. The cost is bounded, so that a damaged one cannot exhaust the memory. */
const envelopeSchema = z.object({
  format: z.literal(FORMAT),
  version: z.literal(VERSION),
  scrypt: z.object({
    N: z.literal(Array.from({ length: 11 }, (_, i) => 2 ** (10 + i))),
    r: z.literal(8),
    p: z.literal(1),
    salt: hex(32),
  }),
  cipher: z.literal(CIPHER),
  nonce: hex(12),
  tag: hex(TAG_BYTES),
  data: z.base64(),
});

export type Envelope = z.infer<typeof envelopeSchema>;
type Derivation = Envelope["scrypt"];

/** 32 bytes of scrypt, with r = 8 and p = 1. */
export type Scrypt = (password: Uint8Array, salt: Uint8Array, N: number) => Promise<Uint8Array>;

export interface DerivedKey {
  derivation: Derivation;
  cryptoKey: CryptoKey;
}

/** `name` is what a message calls the file. */
export function parseEnvelope(file: string | Uint8Array, name = "The file"): Envelope {
  const refuse = (why: string) => new ListDaoError("STORAGE", `${name} ${why}`);
  if (typeof file !== "string" && !(file instanceof Uint8Array)) throw refuse("must be given as its text or its bytes");
  if (file.length > LARGEST_FILE_MB * 2 ** 20) throw refuse(`is over ${LARGEST_FILE_MB} MB, so it is no wallet`);
  let json: { format?: unknown; version?: unknown } = {};
  try {
    json = Object(JSON.parse((typeof file === "string" ? file : decodeText(file)).trim()));
  } catch {
    // The parser's message quotes the file.
  }
  if (json.format === FORMAT && Number(json.version) > VERSION) throw refuse("is of a later release: upgrade listdao");
  const { data } = envelopeSchema.safeParse(json);
  if (data) return data;
  throw refuse("is damaged or is no wallet, and was left as it is: use a copy, or restore the phrase to another file");
}

export const newDerivation = (N = COST): Derivation => ({ N, r: 8, p: 1, salt: toHex(randomBytes(32)) });

export async function deriveKey(scrypt: Scrypt, password: string, derivation: Derivation): Promise<DerivedKey> {
  if (!globalThis.crypto?.subtle) {
    throw new ListDaoError("STORAGE", "A browser can encrypt only on a page served over HTTPS, or from localhost");
  }
  // Keyboards differ in how they compose an accented letter.
  const typed = new TextEncoder().encode(password.normalize("NFKC"));
  const bytes = Uint8Array.from(await scrypt(typed, fromHex(derivation.salt), derivation.N));
  const cryptoKey = await crypto.subtle.importKey("raw", bytes, "AES-GCM", false, ["encrypt", "decrypt"]);
  bytes.fill(0);
  return { derivation, cryptoKey };
}

const cipherWith = (nonce: string) => ({
  name: "AES-GCM",
  iv: fromHex(nonce),
  additionalData: Uint8Array.from(toUtf8Bytes(`${FORMAT}/${VERSION}`)),
});

export async function seal(text: string, { derivation, cryptoKey }: DerivedKey): Promise<Envelope> {
  const nonce = toHex(randomBytes(12));
  const sealed = new Uint8Array(
    await crypto.subtle.encrypt(cipherWith(nonce), cryptoKey, new TextEncoder().encode(text)),
  );
  return {
    format: FORMAT,
    version: VERSION,
    scrypt: derivation,
    cipher: CIPHER,
    nonce,
    tag: toHex(sealed.subarray(-TAG_BYTES)),
    data: encodeBase64(sealed.subarray(0, -TAG_BYTES)),
  };
}

/** Gives nothing for a wrong key or a changed file, which cannot be told apart. */
export async function unseal({ nonce, tag, data }: Envelope, { cryptoKey }: DerivedKey): Promise<string | undefined> {
  const sealed = new Uint8Array(concatBytes(decodeBase64(data), fromHex(tag)));
  const bytes = await crypto.subtle.decrypt(cipherWith(nonce), cryptoKey, sealed).catch(() => undefined);
  return bytes && new TextDecoder().decode(bytes);
}
