import { ZeroAddress } from "ethers";
import { z } from "zod";
import { parseInput } from "../../sdk/common/parse";
import { actorFor, type Batches, perform, performAs } from "../admin/perform";
import { checkLiveHolder, lackingChange, parseRoleChange, type RoleChange, requireSuccessor } from "../admin/roles";
import { upgrade } from "../admin/upgrade";
import { accountSchema, amountSchema, someAccounts } from "../core/config";
import { REWARDS_ROLES, type RewardsRole } from "../core/contract";
import { amountOf, checkOracle } from "../core/pool-terms";
import { checkNftRegistry, MINIMUM_REWARDS_DELAY } from "./checks";
import { withdrawalDelaySchema } from "./config";
import type { RewardsSession } from "./session";

const correctionSchema = z.object({
  root: z.string().regex(/^0x[\da-f]{64}$/i, "must be 0x and 64 hex digits"),
  total: amountSchema,
});

export async function registerKeepers(session: RewardsSession, args: { keepers: string[] }): Promise<Batches> {
  const keepers = parseInput(someAccounts, args.keepers, "The list of keepers");
  for (const keeper of keepers) await checkLiveHolder(session, "keeper", keeper, MINIMUM_REWARDS_DELAY);
  const calls = keepers.map((keeper) => session.staking.call("registerKeeper", keeper));
  return performAs(session, "admin", `register ${keepers.join(", ")}`, calls);
}

export async function deregisterKeepers(session: RewardsSession, args: { keepers: string[] }): Promise<Batches> {
  const keepers = parseInput(someAccounts, args.keepers, "The list of keepers");
  const calls = keepers.map((keeper) => session.staking.call("deregisterKeeper", keeper));
  return performAs(session, "admin", `deregister ${keepers.join(", ")}`, calls);
}

export async function grantRole(session: RewardsSession, change: RoleChange): Promise<Batches> {
  const { role, account } = parseRoleChange(REWARDS_ROLES, change);
  await checkLiveHolder(session, role, account, MINIMUM_REWARDS_DELAY);
  const contracts = await lackingChange(contractsWith(session, role), role, account, true);
  const calls = contracts.map((contract) => contract.call("grantRole", REWARDS_ROLES[role], account));
  return performAs(session, "admin", `grant the ${role} role to ${account}`, calls);
}

export async function revokeRole(session: RewardsSession, change: RoleChange): Promise<Batches> {
  const { role, account } = parseRoleChange(REWARDS_ROLES, change);
  const contracts = await lackingChange(contractsWith(session, role), role, account, false);
  const actor = await actorFor(session, "admin", contracts);
  requireSuccessor(role, account, actor);
  const calls = contracts.map((contract) => contract.call("revokeRole", REWARDS_ROLES[role], account));
  return perform(session, actor, `revoke the ${role} role of ${account}`, calls);
}

export async function setWithdrawalDelay(session: RewardsSession, args: { delay: string }): Promise<Batches> {
  const call = session.staking.call("setWithdrawalDelay", parseInput(withdrawalDelaySchema, args.delay, "The delay"));
  return performAs(session, "admin", `set the withdrawal delay to ${args.delay}`, [call]);
}

export async function setSanctionsOracle(session: RewardsSession, args: { oracle: string }): Promise<Batches> {
  const oracle = addressOrNone(args.oracle, "The oracle");
  await checkOracle(session.context.provider, oracle);
  const call = session.rewards.call("setSanctionsOracle", oracle);
  return performAs(session, "admin", `set the sanctions oracle of rewards to ${args.oracle}`, [call]);
}

export async function setNftRegistry(session: RewardsSession, args: { registry: string }): Promise<Batches> {
  const registry = addressOrNone(args.registry, "The NFT registry");
  await checkNftRegistry(session.context.provider, registry);
  const call = session.rewards.call("setNftRegistry", registry);
  return performAs(session, "admin", `set the NFT registry to ${args.registry}`, [call]);
}

export async function correctRoot(session: RewardsSession, args: { root: string; total: string }): Promise<Batches> {
  const { root, total } = parseInput(correctionSchema, args, "The correction");
  const amount = /[1-9]/.test(total) ? await amountOf(session.context.provider, session.record.token, total) : 0n;
  const call = session.rewards.call("correctMerkleRoot", root, amount);
  return performAs(session, "admin", `correct the root to ${root}, with a total of ${total}`, [call]);
}

export const upgradeStaking = (session: RewardsSession): Promise<Batches> =>
  upgrade(session, "KeeperStaking", session.staking, [], async () => []);

export const upgradeRewards = (session: RewardsSession): Promise<Batches> =>
  upgrade(session, "KeeperRewards", session.rewards, [], async () => []);

const contractsWith = ({ staking, rewards }: RewardsSession, role: RewardsRole) =>
  role === "admin" || role === "upgrader" ? [staking, rewards] : [rewards];

const addressOrNone = (text: string, name: string): string =>
  text === "none" ? ZeroAddress : parseInput(accountSchema, text, name);
