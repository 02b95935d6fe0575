import { parseEther, parseUnits, Wallet } from "ethers";
import pino from "pino";
import { Keeper, type KeeperOptions } from "../../keeper/keeper";
import { HttpRpc } from "../../sdk/chain/rpc";
import { idsIn } from "../../sdk/protocol/bitmap";
import { DEPOSIT_GAS_LIMIT } from "../../sdk/protocol/gas";
import { openDatabase } from "../../service/database/open";
import type { Finding } from "../../service/lists/source";
import { type deployStack, privateKeyOf } from "./stack";

type Stack = Awaited<ReturnType<typeof deployStack>>;

export { DAY, HOUR, WEEK } from "../../sdk/common/time";

export const silentLog = pino({ level: "silent" });

/** A list source that a test edits. Setting `outage` makes it fail. */
export function editableList(name = "list", ...addresses: string[]) {
  const hit: Finding = { verdict: "flagged", isSanctions: true, summary: `On ${name}` };
  const list = {
    kind: "list" as const,
    name,
    addresses,
    outage: false,
    async read() {
      if (list.outage) throw new Error(`${name} is down`);
      return new Map(list.addresses.map((address) => [address.toLowerCase(), hit]));
    },
  };
  return list;
}

/** All that a keeper needs but its database. */
export const keeperOptions = (stack: Stack, key = 0) => ({
  rpc: new HttpRpc(stack.rpcUrl, { backOffMs: 1 }),
  deployment: stack.deployment,
  wallet: new Wallet(privateKeyOf(key)),
  sources: [editableList()],
  finalityDepth: 64,
  ceilings: { perGas: parseUnits("100", 9), urgentPerGas: parseUnits("500", 9), perTransaction: parseEther("1") },
  lowBalance: parseEther("0.1"),
  log: silentLog,
  signal: new AbortController().signal,
});

/** A real keeper in this process, with account `key`'s key and a new database in memory unless given one. */
export async function openKeeper(
  stack: Stack,
  { key = 0, ...overrides }: Partial<KeeperOptions> & { key?: number } = {},
) {
  const options: KeeperOptions = {
    db: overrides.db ?? (await openDatabase(":memory:")),
    ...keeperOptions(stack, key),
    ...overrides,
  };
  const { db } = options;
  return {
    keeper: await Keeper.open(options),
    db,
    /** Each deposit's `status:reason`, in order. */
    async statuses(pool = 0) {
      const rows = await db
        .selectFrom("deposits")
        .select(["status", "reason"])
        .where("pool", "=", pool)
        .orderBy("id")
        .execute();
      return rows.map(({ status, reason }) => `${status}:${reason}`);
    },
  };
}

let precommitments = 0n;

/** A deposit of 1 ETH from each account, which nobody will spend. */
export async function depositFrom(pool: Stack["pool"], ...accounts: Stack["accounts"]) {
  const value = parseEther("1");
  for (const account of accounts) {
    await pool.connect(account).deposit(++precommitments, value, { value, gasLimit: DEPOSIT_GAS_LIMIT });
  }
}

/** The ids on a pool's list, as the registry has them. */
export async function listedIds({ registry, pool: first }: Stack, pool = first) {
  return [...(await registry.getWords(pool, 0, 1_000))].flatMap((word, index) => idsIn(index, word));
}

/** The settings with which `listdao` reaches a stack, as account 0. */
export const settingsOf = ({ rpcUrl, deploymentFile }: Stack) => ({
  RPC_URL: rpcUrl,
  DEPLOYMENT: deploymentFile,
  KEEPER_PRIVATE_KEY: privateKeyOf(0),
});
