import { type BaseWallet, isKeystoreJson, Wallet } from "ethers";
import { ListDaoError } from "../../sdk/common/errors";
import { readTextFile } from "../../sdk/node/text-file";
import { readingsOf } from "./passwords";

type KeySettings<Prefix extends string> = Partial<
  Record<`${Prefix}_${"PRIVATE_KEY" | "KEYSTORE" | "KEYSTORE_PASSWORD"}`, string>
>;

/** The key whose settings start with `prefix`, given plainly or in an encrypted keystore. */
export async function loadSigner<Prefix extends "KEEPER" | "RELAYER" | "REVIEWER" | "CLAIM">(
  prefix: Prefix,
  settings: KeySettings<NoInfer<Prefix>>,
): Promise<BaseWallet> {
  const privateKey = settings[`${prefix}_PRIVATE_KEY`];
  const keystore = settings[`${prefix}_KEYSTORE`];
  const password = settings[`${prefix}_KEYSTORE_PASSWORD`];
  const invalid = (message: string) => new ListDaoError("INVALID_SETTING", message);
  if (privateKey && keystore) throw invalid(`Both ${prefix}_PRIVATE_KEY and ${prefix}_KEYSTORE are set: keep one`);
  if (privateKey) return new Wallet(privateKey);
  if (!keystore) throw invalid(`${prefix}_PRIVATE_KEY is not set, and neither is ${prefix}_KEYSTORE`);
  if (password === undefined) throw invalid(`${prefix}_KEYSTORE_PASSWORD is not set`);

  const json = await readTextFile(keystore, "INVALID_SETTING");
  if (!isKeystoreJson(json)) throw invalid(`${keystore} is not an encrypted JSON keystore`);
  for (const reading of readingsOf(`${prefix}_KEYSTORE_PASSWORD`, password)) {
    const wallet = await Wallet.fromEncryptedJson(json, reading).catch(() => undefined);
    if (!wallet) continue;
    if (reading !== password) {
      console.error(
        `warning: ${keystore} opened only with another reading of ${prefix}_KEYSTORE_PASSWORD: in .env, put exactly the password in single quotes`,
      );
    }
    return wallet;
  }
  throw invalid(`${prefix}_KEYSTORE_PASSWORD does not open ${keystore}`);
}
