import { ListDaoError } from "../../sdk/common/errors";
import { flawOf, readingsOf, requireSoundPassword } from "../../service/settings/passwords";
import type { Settings } from "../../service/settings/setting";
import type { Invocation } from "../common/command";
import { openWalletFile, type WalletFile } from "./file";
import { type Reporting, report } from "./output";
import { askSecret } from "./prompt";
import type { CHANGE_PASSWORD_SETTINGS, WALLET_FILE_SETTINGS } from "./settings";

const SHORT_PASSWORD = 12;

type FileSettings = Settings<typeof WALLET_FILE_SETTINGS>;

export async function newPassword(setting: string, given: string | undefined): Promise<string> {
  if (given !== undefined) requireSoundPassword(setting);
  const password = given ?? (await askSecret(setting, "A new password for the wallet file"));
  if (password.includes("\ufffd")) {
    throw new ListDaoError("INVALID_INPUT", "The terminal did not send the password as UTF-8, so nothing was saved");
  }
  if (given === undefined && password !== (await askSecret(setting, "The same again"))) {
    throw new ListDaoError("INVALID_INPUT", "The two passwords differ, so nothing was saved");
  }
  if (password.length < SHORT_PASSWORD) {
    console.error(
      `warning: A password of under ${SHORT_PASSWORD} characters is easy to guess for anyone who gets the file`,
    );
  }
  return password;
}

/** `isMisread` means that the file is encrypted under the password as release 0.1.0 parsed it from `.env`. */
async function unlock({ WALLET_FILE, WALLET_PASSWORD: given }: FileSettings) {
  const flaw = given === undefined ? undefined : flawOf("WALLET_PASSWORD");
  const passwords = async () =>
    given === undefined ? askSecret("WALLET_PASSWORD", "The wallet's password") : readingsOf("WALLET_PASSWORD", given);
  const file = await openWalletFile(WALLET_FILE, passwords).catch((error: unknown) => {
    if (flaw) console.error(`warning: ${flaw}`);
    throw error;
  });
  return { file, flaw, isMisread: given !== undefined && !file.isEncryptedUnder(given) };
}

/** Opens the wallet file, also one that release 0.1.0 encrypted under a cut or garbled password. */
export async function openWithPassword(settings: FileSettings): Promise<WalletFile> {
  const { file, flaw, isMisread } = await unlock(settings);
  const subject = `warning: ${settings.WALLET_FILE}`;
  if (flaw) {
    console.error(
      `${subject} opened, but may be encrypted under a cut or garbled password. First run \`listdao wallet change-password\`, and only then correct the setting. ${flaw}`,
    );
  } else if (isMisread) {
    console.error(
      `${subject} is not encrypted under the whole of WALLET_PASSWORD, but under the way release 0.1.0 read it. Run \`listdao wallet change-password\` to move to the whole password`,
    );
  }
  return file;
}

export async function changePassword({ settings, options }: Invocation<typeof CHANGE_PASSWORD_SETTINGS, Reporting>) {
  const { file, flaw, isMisread } = await unlock(settings);
  const movesToWhole = isMisread && !flaw && settings.WALLET_NEW_PASSWORD === undefined;
  const setting = movesToWhole ? "WALLET_PASSWORD" : "WALLET_NEW_PASSWORD";
  try {
    await file.changePassword(await newPassword(setting, settings[setting]));
  } finally {
    file.close();
  }
  report(options, { file: settings.WALLET_FILE }, [
    movesToWhole
      ? `${settings.WALLET_FILE} is now encrypted under the whole of WALLET_PASSWORD.`
      : `${settings.WALLET_FILE} has its new password. Wherever WALLET_PASSWORD is set, change it too.`,
    "Earlier copies of the file still open with the old password: replace them.",
  ]);
}
