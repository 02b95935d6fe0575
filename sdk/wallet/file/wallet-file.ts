import { z } from "zod";
import { ListDaoError } from "../../common/errors";
import { type DerivedKey, deriveKey, newDerivation, parseEnvelope, type Scrypt, seal, unseal } from "./envelope";

/** What a wallet file keeps encrypted. Write back what you read, changed in place: a later release may add fields. */
export interface WalletFileContent {
  secret: { phrase: string } | { viewingKey: string };
  /** Accounts that were named at a restore. Their deposits are the wallet's own in every pool. */
  depositors: string[];
  /** What the wallet has put in its `record` store, by key. */
  records: Record<string, string>;
}

/** A key made from a password. Making one takes about a second, and using it is quick. It cannot be read out. */
export interface WalletFileKey {
  /** Gives the text of a wallet file. */
  encrypt(content: WalletFileContent): Promise<string>;
  /** Reads a file that this key encrypted, as after another tab has saved it. Else it throws `WRONG_PASSWORD`. */
  decrypt(file: string | Uint8Array): Promise<WalletFileContent>;
}

const contentSchema = z.looseObject({
  secret: z.union([z.object({ phrase: z.string() }), z.object({ viewingKey: z.string() })]),
  depositors: z.array(z.string()),
  records: z.record(z.string(), z.string()),
});

export async function createKeyWith(scrypt: Scrypt, password: string, cost?: number): Promise<WalletFileKey> {
  if (typeof password !== "string" || password === "") throw new ListDaoError("INVALID_INPUT", "The password is empty");
  return fileKeyOf(await deriveKey(scrypt, password, newDerivation(cost)));
}

export async function unlockWith(scrypt: Scrypt, file: string | Uint8Array, password: string) {
  const key = fileKeyOf(await deriveKey(scrypt, `${password}`, parseEnvelope(file).scrypt));
  return { content: await key.decrypt(file), key };
}

const fileKeyOf = (key: DerivedKey): WalletFileKey => ({
  async encrypt(content) {
    // What could not be read again must never replace a good file.
    const { data } = contentSchema.safeParse(content);
    if (!data) throw new ListDaoError("INVALID_INPUT", "A wallet file holds a secret, its depositors and its records");
    return `${JSON.stringify(await seal(JSON.stringify(data), key), null, 2)}\n`;
  },
  async decrypt(file) {
    const text = await unseal(parseEnvelope(file), key);
    if (text === undefined) {
      throw new ListDaoError("WRONG_PASSWORD", "The password does not open the wallet, or its file is damaged");
    }
    try {
      return contentSchema.parse(JSON.parse(text));
    } catch {
      // The parser's message quotes the secret.
      throw new ListDaoError("STORAGE", "The password is right, but the file holds no wallet");
    }
  },
});
