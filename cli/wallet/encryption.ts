import { createCipheriv, createDecipheriv, randomBytes, scrypt } from "node:crypto";
import { z } from "zod";

export const WALLET_FORMAT = "listdao-wallet";
export const WALLET_VERSION = 1;

/** scrypt's N, with r = 8 and p = 1: 128 MB for each guess at the password. */
const COST = 2 ** 17;
const CIPHER = "aes-256-gcm";
const TAG_BYTES = 16;

const hex = (bytes: number) => z.hex().length(2 * bytes);

/** What a wallet file holds in the clear. The cost is bounded, so that a damaged one cannot exhaust the memory. */
export const envelopeSchema = z.object({
  format: z.literal(WALLET_FORMAT),
  version: z.literal(WALLET_VERSION),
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

export interface FileKey {
  derivation: Derivation;
  bytes: Buffer;
}

export const newDerivation = (N = COST): Derivation => ({ N, r: 8, p: 1, salt: randomBytes(32).toString("hex") });

export function deriveKey(password: string, derivation: Derivation): Promise<FileKey> {
  const { N, r, p, salt } = derivation;
  return new Promise((resolve, reject) => {
    // Keyboards differ in how they compose an accented letter.
    scrypt(
      password.normalize("NFKC"),
      Buffer.from(salt, "hex"),
      32,
      { N, r, p, maxmem: 256 * N * r },
      (error, bytes) => (error ? reject(error) : resolve({ derivation, bytes })),
    );
  });
}

const LABEL = Buffer.from(`${WALLET_FORMAT}/${WALLET_VERSION}`);

export function seal(text: string, key: FileKey): Envelope {
  const nonce = randomBytes(12);
  const cipher = createCipheriv(CIPHER, key.bytes, nonce).setAAD(LABEL);
  const data = Buffer.concat([cipher.update(text, "utf8"), cipher.final()]);
  return {
    format: WALLET_FORMAT,
    version: WALLET_VERSION,
    scrypt: key.derivation,
    cipher: CIPHER,
    nonce: nonce.toString("hex"),
    tag: cipher.getAuthTag().toString("hex"),
    data: data.toString("base64"),
  };
}

/** Gives nothing for a wrong key or a changed file, which cannot be told apart. */
export function unseal({ nonce, tag, data }: Envelope, key: FileKey): string | undefined {
  const decipher = createDecipheriv(CIPHER, key.bytes, Buffer.from(nonce, "hex"), { authTagLength: TAG_BYTES });
  decipher.setAAD(LABEL).setAuthTag(Buffer.from(tag, "hex"));
  try {
    return Buffer.concat([decipher.update(data, "base64"), decipher.final()]).toString("utf8");
  } catch {
    return undefined;
  }
}
