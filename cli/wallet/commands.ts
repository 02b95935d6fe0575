import { type Command, Option } from "commander";
import { CHAIN_SETTINGS } from "../../service/chain/settings";
import { addCommand } from "../common/command";
import {
  APPEAL_SETTINGS,
  CHANGE_PASSWORD_SETTINGS,
  RESTORE_SETTINGS,
  WALLET_FILE_SETTINGS,
  WALLET_SETTINGS,
} from "./settings";

const reporting = (command: Command) => command.option("--json", "Print JSON, with amounts in the smallest unit");
const asking = (command: Command) => reporting(command).option("-y, --yes", "Show the warnings, and do not ask");
const sending = (command: Command) =>
  asking(command).option("--max-wait <seconds>", "How long to wait for it to be mined. The default is an hour");
const paying = (command: Command) =>
  sending(command)
    .requiredOption("--to <address>", "The recipient's address or ENS name. A new address is the most private")
    .option("--resolve-name", "Resolve an ENS name without asking, which tells the node the recipient")
    .option(
      "--relayer <url>",
      "The relayer that sends it. Repeat this to take the cheapest. Without one, the account of PRIVATE_KEY sends it",
      (url, earlier: string[] = []) => [...earlier, url],
    )
    .option("--max-fee <amount>", "The most that a relayer may get, in the asset's units")
    .option("--refund <eth>", "ETH for the recipient's gas, bought from the relayer. Token pools only")
    .option("--allow-checkpoint", "Make a checkpoint if a note needs one, which costs privacy")
    .option("--again", "Pay again on purpose, even if the same payment is pending or was interrupted");

export function addWalletCommands(program: Command): void {
  const wallet = program
    .command("wallet")
    .description("Deposit, withdraw in private, and keep track of both")
    .addHelpText(
      "after",
      "\nExample:\n  listdao wallet create\n  listdao wallet deposit 1\n  listdao wallet pay 0.4 --to 0x… --relayer https://…",
    );
  addSetup(wallet);
  addSpending(wallet);
  addPending(wallet);
  addReports(wallet);
  addAppeals(wallet);
}

const info = (name: string, summary: string, example: string) => ({
  name,
  summary,
  example: `listdao wallet ${example}`,
  settings: WALLET_SETTINGS,
  triedPassword: "WALLET_PASSWORD",
});

function addSetup(wallet: Command): void {
  const load = () => import("./setup");
  const create = info("create", "Make a wallet file, and show its new phrase once", "create");
  reporting(addCommand(wallet, { ...create, settings: WALLET_FILE_SETTINGS }, async () => (await load()).create));

  const restore = info("restore", "Make a wallet file from a phrase or a viewing key", "restore --depositor 0x…");
  reporting(addCommand(wallet, { ...restore, settings: RESTORE_SETTINGS }, async () => (await load()).restore))
    .option("--watch-only", "Restore a viewing key, which shows the wallet and cannot spend")
    .option(
      "--depositor <addresses...>",
      "Accounts that deposited for the wallet, besides that of PRIVATE_KEY. Asked for if not given",
    );

  const change = info("change-password", "Encrypt the wallet file under a new password", "change-password");
  const loadChange = async () => (await import("./password")).changePassword;
  reporting(addCommand(wallet, { ...change, settings: CHANGE_PASSWORD_SETTINGS }, loadChange));
}

function addSpending(wallet: Command): void {
  const load = () => import("./spending");
  const deposit = info("deposit <amount> [symbol]", "Put ETH or tokens in the pool", "deposit 0.5");
  sending(addCommand(wallet, deposit, async () => (await load()).deposit)).option(
    "--again",
    "Deposit again on purpose, even if an earlier deposit is pending or was interrupted",
  );

  const pay = info(
    "pay <amount> [symbol]",
    "Pay an exact amount in private, from up to eight notes. `all` sends what is ready",
    "pay 2.5 --to 0x… --relayer https://…",
  );
  paying(addCommand(wallet, pay, async () => (await import("./paying")).pay));

  const withdraw = info(
    "withdraw <amount> [symbol]",
    "Withdraw from one note in private. The fee comes out of the amount. `all` empties the note",
    "withdraw 0.4 --to 0x… --relayer https://…",
  );
  paying(addCommand(wallet, withdraw, async () => (await import("./paying")).withdraw)).option(
    "--deposit <depositId>",
    "The deposit to take it from. The default is the smallest that is large enough",
  );

  const exit = info("exit <depositId>", "Return what is left of a deposit to its depositor, in public", "exit 12");
  sending(addCommand(wallet, exit, async () => (await load()).exit));

  const confirm = info(
    "confirm <depositId>",
    "Count a deposit as your own. Give an address instead of an id to count all of its deposits",
    "confirm 0x…",
  );
  asking(addCommand(wallet, confirm, async () => (await import("./unconfirmed")).confirm));
}

function addPending(wallet: Command): void {
  const load = () => import("./pending");
  const pending = info("pending", "List the transactions that were sent and are not mined", "pending");
  reporting(addCommand(wallet, pending, async () => (await load()).pending));

  const speedUp = info("speed-up [transaction]", "Send a pending transaction again with higher fees", "speed-up 0x…");
  sending(addCommand(wallet, speedUp, async () => (await load()).speedUp));

  const cancel = info(
    "cancel [transaction]",
    "Try to replace a pending transaction with one that does nothing",
    "cancel 0x…",
  );
  sending(addCommand(wallet, cancel, async () => (await load()).cancel));
}

function addReports(wallet: Command): void {
  const load = () => import("./reports");
  const balance = info("balance", "List the notes, and when each can be withdrawn", "balance --json");
  reporting(addCommand(wallet, balance, async () => (await load()).balance)).alias("status");

  const history = info(
    "history",
    "List every deposit, payment, withdrawal and exit, and the gas that this wallet paid",
    "history --from 2025-01-01 --to 2025-12-31 --csv > history.csv",
  );
  reporting(addCommand(wallet, history, async () => (await load()).history))
    .option("--from <date>", "The first day to list, in UTC, such as 2025-01-01")
    .option("--to <date>", "The last day to list, in UTC. The whole day is included")
    .addOption(new Option("--csv", "Print CSV, with amounts in the asset's units").conflicts("json"));

  const viewingKey = info("viewing-key", "Print the key that shows this wallet and cannot spend", "viewing-key");
  reporting(addCommand(wallet, viewingKey, async () => (await load()).viewingKey));

  const disclose = info(
    "disclose <withdrawal>",
    "Prove which deposits funded a payment or withdrawal. Give its transaction hash, or one note's nullifier",
    'disclose 0x… --message "For my bank, 3 May" > disclosure.json',
  );
  addCommand(wallet, disclose, async () => (await import("./disclosures")).disclose)
    .option("--message <text>", "Text that becomes part of the proof. Name its reader and the date", "")
    .option("--json", "Print JSON, as it always does");

  const check = info(
    "check-disclosure <file>",
    "Check a disclosure against the chain. It needs no wallet",
    "check-disclosure disclosure.json",
  );
  const loadCheck = async () => (await import("./disclosures")).checkDisclosure;
  reporting(addCommand(wallet, { ...check, settings: CHAIN_SETTINGS }, loadCheck));
}

function addAppeals(wallet: Command): void {
  const load = () => import("./appeals");
  const toKeeper = (command: Command) =>
    asking(command)
      .requiredOption("--api <url>", "The keeper's API. Its operator sees your IP address")
      .option("--keeper <address>", "Sign only if the API serves this keeper")
      .option("--sign-elsewhere", "Print what to sign and read the signature, as for a multisig");

  const appeal = info(
    "appeal <depositId>",
    "Ask a keeper's reviewers to look at a deposit again",
    'appeal 12 --api https://… --message "This is my salary"',
  );
  toKeeper(
    addCommand(wallet, { ...appeal, settings: APPEAL_SETTINGS }, async () => (await load()).appeal),
  ).requiredOption("--message <text>", "Your message to the reviewers, of up to 2,000 characters");

  const status = info("appeal-status <depositId>", "Fetch the replies to appeals", "appeal-status 12 --api https://…");
  toKeeper(addCommand(wallet, { ...status, settings: APPEAL_SETTINGS }, async () => (await load()).appealStatus));
}
