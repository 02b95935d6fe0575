import { randomBytes } from "node:crypto";
import { secp256k1 } from "@noble/curves/secp256k1";
import { BaseWallet, type BytesLike, getBytes, Signature, SigningKey, toBeHex } from "ethers";
import { getMeta, setMeta } from "../../service/database/meta";
import type { Db } from "../../service/database/schema";

class SaltedKey extends SigningKey {
  readonly #salt: string;

  constructor(privateKey: string, salt: string) {
    super(privateKey);
    this.#salt = salt;
  }

  override sign(digest: BytesLike): Signature {
    const options = { lowS: true, extraEntropy: this.#salt };
    const { r, s, recovery } = secp256k1.sign(getBytes(digest), getBytes(this.privateKey), options);
    return Signature.from({ r: toBeHex(r, 32), s: toBeHex(s, 32), v: recovery ? 28 : 27 });
  }
}

/**
 * The same key, with the database's own random salt mixed into each signature (RFC 6979, section 3.6). They are ordinary
 * signatures, but only this database and its backups give the very same ones: the key alone does not.
 */
export async function markedWallet(db: Db, wallet: BaseWallet): Promise<BaseWallet> {
  let salt = await getMeta(db, "signingSalt");
  if (!salt) {
    salt = randomBytes(32).toString("hex");
    await setMeta(db, "signingSalt", salt);
  }
  return new BaseWallet(new SaltedKey(wallet.privateKey, salt));
}
