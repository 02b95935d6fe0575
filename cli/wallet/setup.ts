import { computeAddress } from "ethers";
import { ListDaoError } from "../../sdk/common/errors";
import { createPhrase, keysOfViewingKey, viewingKeyOf } from "../../sdk/wallet/notes/keys";
import { normalizePhrase } from "../../sdk/wallet/notes/phrase";
import { parseAddress } from "../../sdk/wallet/session/input";
import type { Invocation } from "../common/command";
import { createWalletFile, type Identity, requireNoFileAt } from "./file";
import { type Reporting, report } from "./output";
import { newPassword } from "./password";
import { askDepositors, askPhrase, askSecret } from "./prompt";
import type { RESTORE_SETTINGS, WALLET_FILE_SETTINGS } from "./settings";

type Creation = Invocation<typeof WALLET_FILE_SETTINGS, Reporting>;
type Restoration = Invocation<typeof RESTORE_SETTINGS, Reporting & { watchOnly?: true; depositor?: string[] }>;

export async function create({ settings, options }: Creation): Promise<void> {
  const file = settings.WALLET_FILE;
  requireNoFileAt(file);
  const phrase = createPhrase();
  await createWalletFile(
    file,
    { secret: { phrase }, depositors: [] },
    await newPassword("WALLET_PASSWORD", settings.WALLET_PASSWORD),
  );
  report(options, { file, phrase }, [
    `Created ${file}. Its phrase is shown this once:`,
    "",
    phrase,
    "",
    "Write it down. It restores the wallet, and whoever has it can take the money.",
    "Keep the key of each account that you deposit from too: a flagged deposit can return only to that account.",
  ]);
}

export async function restore({ settings, options }: Restoration): Promise<void> {
  const file = settings.WALLET_FILE;
  requireNoFileAt(file);
  const depositors = (options.depositor ?? []).map((account) => parseAddress("depositor", account));
  if (settings.PRIVATE_KEY) depositors.push(computeAddress(settings.PRIVATE_KEY));
  const isWatchOnly = options.watchOnly === true;
  const secret = isWatchOnly ? await viewingKey(settings.WALLET_VIEWING_KEY) : await phrase(settings.WALLET_PHRASE);
  if (!options.depositor) depositors.push(...(await askDepositors()));
  await createWalletFile(file, { secret, depositors }, await newPassword("WALLET_PASSWORD", settings.WALLET_PASSWORD));
  report(options, { file, isWatchOnly }, [
    `Restored ${file}${isWatchOnly ? ", watch-only" : ""}. \`listdao wallet balance\` finds its notes.`,
    ...(depositors.length === 0
      ? [
          "It does not know which accounts you deposited from, so its balance and history are incomplete until you run `listdao wallet confirm <account>`.",
        ]
      : []),
  ]);
}

async function phrase(given: string | undefined): Promise<Identity["secret"]> {
  const typed = given ?? (await askPhrase("WALLET_PHRASE"));
  if (/^\s*listdao-view/i.test(typed)) {
    throw new ListDaoError(
      "INVALID_INPUT",
      "That is a viewing key: restore it with --watch-only and WALLET_VIEWING_KEY",
    );
  }
  return { phrase: normalizePhrase(typed) };
}

async function viewingKey(given: string | undefined): Promise<Identity["secret"]> {
  const typed = given ?? (await askSecret("WALLET_VIEWING_KEY", "The viewing key"));
  return { viewingKey: viewingKeyOf(keysOfViewingKey(typed)) };
}
