import { z } from "zod";
import { ListDaoError } from "../../sdk/common/errors";
import { parseInput } from "../../sdk/common/parse";
import { accountSchema } from "../core/config";
import { type DeployedContract, type RewardsRole, ROLES, type Role, rethrowOutage } from "../core/contract";
import { faultsOfAccount, MINIMUM_DELAY } from "../core/live-rules";
import { holdsRealMoney } from "../core/testnet";
import type { BaseSession } from "./base-session";
import { addKeepers, type KeeperOptions } from "./keepers";
import { type Actor, actorFor, type Batches, perform, performAs } from "./perform";
import type { Session } from "./session";
import { warnIfBelowQuorum } from "./settings";

type AnyRole = Role | RewardsRole;

export interface RoleChange {
  role: string;
  account: string;
}

/** The contracts' own names, such as KEEPER_ROLE, are taken too. */
export function parseRoleChange<Name extends string>(roles: Record<Name, string>, change: RoleChange) {
  const role = z
    .string()
    .transform((name) => name.toLowerCase().replace(/^default_|_role$/g, ""))
    .pipe(z.enum(Object.keys(roles) as Name[]));
  return parseInput(z.object({ role, account: accountSchema }), change, "The change of role") as {
    role: Name;
    account: string;
  };
}

export async function grantRole(session: Session, change: RoleChange & KeeperOptions): Promise<Batches> {
  const [first = "", ...others] = change.account.split(",").map((account) => account.trim());
  const { role, account } = parseRoleChange(ROLES, { ...change, account: first });
  if (role === "keeper") {
    const keepers = new Set([account, ...others.map((other) => parseInput(accountSchema, other, "A keeper"))]);
    for (const keeper of keepers) {
      await checkLiveHolder(session, role, keeper, MINIMUM_DELAY);
      await contractsToChange(session, role, keeper, true);
    }
    return addKeepers(session, [...keepers], change);
  }
  if (others.length > 0 || change.keepQuorum || change.restoreVotes) {
    throw new ListDaoError("INVALID_INPUT", "Several accounts, --keep-quorum and --restore-votes are only for keepers");
  }
  await checkLiveHolder(session, role, account, MINIMUM_DELAY);
  const contracts = await contractsToChange(session, role, account, true);
  const actor = await actorFor(session, "admin", contracts);
  if (role === "guardian")
    await session.update(({ guardians }) => ({ guardians: [...new Set([...guardians, account])] }));
  const calls = contracts.map((contract) => contract.call("grantRole", ROLES[role], account));
  return perform(session, actor, `grant the ${role} role to ${account}`, calls);
}

export async function revokeRole(session: Session, change: RoleChange): Promise<Batches> {
  const { role, account } = parseRoleChange(ROLES, change);
  const contracts = await contractsToChange(session, role, account, false);
  const actor = await actorFor(session, "admin", contracts);
  requireSuccessor(role, account, actor);
  if (role === "keeper") await warnOfLostQuorum(session);
  const calls = contracts.map((contract) => contract.call("revokeRole", ROLES[role], account));
  return perform(session, actor, `revoke the ${role} role of ${account}`, calls);
}

/** A guardian's way, with no delay. */
export async function revokeKeeper(session: Session, { keeper }: { keeper: string }): Promise<Batches> {
  const account = parseInput(accountSchema, keeper, "The keeper");
  await contractsToChange(session, "keeper", account, false);
  await warnOfLostQuorum(session);
  return performAs(session, "guardian", `revoke the keeper ${account}`, [
    session.registry.call("revokeKeeper", account),
  ]);
}

async function contractsToChange(session: Session, role: Role, account: string, isGrant: boolean) {
  const withRole =
    role === "keeper" || role === "reviewer" ? [session.registry] : [session.registry, ...session.pools()];
  return lackingChange(withRole, role, account, isGrant);
}

/** The contracts on which a grant or a revocation would change something. There must be one. */
export async function lackingChange(withRole: DeployedContract[], role: AnyRole, account: string, isGrant: boolean) {
  const contracts: DeployedContract[] = [];
  for (const contract of withRole) if ((await contract.hasRole(role, account)) !== isGrant) contracts.push(contract);
  if (contracts.length > 0) return contracts;
  throw new ListDaoError("INVALID_INPUT", `${account} ${isGrant ? "already has" : "does not have"} the ${role} role`);
}

async function warnOfLostQuorum(session: Session): Promise<void> {
  const { registry } = session;
  const left = (await registry.read<string[]>("keepers")).length - 1;
  warnIfBelowQuorum(session, left, Number(await registry.read<bigint>("minimumQuorum")));
}

export function requireSuccessor(role: AnyRole, account: string, actor: Actor): void {
  if (role === "admin" && account === actor.address) {
    throw new ListDaoError("INVALID_INPUT", `${account} may be the last admin: let its successor revoke it`);
  }
}

/** Where money is real, an admin or an upgrader must be a timelock of at least `minimumDelay` seconds. */
export async function checkLiveHolder(
  session: BaseSession,
  role: AnyRole,
  account: string,
  minimumDelay: number,
): Promise<void> {
  const [fault] = faultsOfAccount(role, account, session.record);
  if (fault) throw fault;
  if (!holdsRealMoney(session.record) || (role !== "admin" && role !== "upgrader")) return;
  const delay = await session.contract("TimelockController", account).read<bigint>("getMinDelay").catch(rethrowOutage);
  if (delay !== undefined && delay >= minimumDelay) return;
  const days = minimumDelay / 86_400;
  throw new ListDaoError("INVALID_INPUT", `On a live chain the ${role} must be a timelock of at least ${days} days`);
}
