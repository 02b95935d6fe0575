import { z } from "zod";
import { isLocalChain } from "../../sdk/deployment";
import { ListDaoError } from "../../sdk/errors";
import { accountSchema, parseInput } from "../core/config";
import { type DeployedContract, ROLES, type Role } from "../core/contract";
import { checkLiveAccount, MINIMUM_DELAY } from "../core/live-rules";
import { actorFor, type Batches, perform, performAs } from "./perform";
import type { Session } from "./session";

interface RoleChange {
  role: string;
  account: string;
}

// The contracts' own names, such as KEEPER_ROLE, are taken too.
const roleSchema = z
  .string()
  .transform((name) => name.toLowerCase().replace(/^default_|_role$/g, ""))
  .pipe(z.enum(Object.keys(ROLES) as Role[]));
const changeSchema = z.object({ role: roleSchema, account: accountSchema });

export async function grantRole(session: Session, change: RoleChange): Promise<Batches> {
  const { role, account } = parseInput(changeSchema, change, "The change of role");
  if (!isLocalChain(session.record.chainId)) {
    checkLiveAccount(role, account);
    if (role === "admin" || role === "upgrader") await requireTimelock(session, role, account);
  }
  const contracts = await contractsToChange(session, role, account, true);
  const actor = await actorFor(session, "admin", contracts);
  if (role === "guardian")
    await session.update(({ guardians }) => ({ guardians: [...new Set([...guardians, account])] }));
  const calls = contracts.map((contract) => contract.call("grantRole", ROLES[role], account));
  return perform(session, actor, `grant the ${role} role to ${account}`, calls);
}

export async function revokeRole(session: Session, change: RoleChange): Promise<Batches> {
  const { role, account } = parseInput(changeSchema, change, "The change of role");
  const contracts = await contractsToChange(session, role, account, false);
  const actor = await actorFor(session, "admin", contracts);
  if (role === "admin" && account === actor.address) {
    throw new ListDaoError("INVALID_INPUT", `${account} may be the last admin: let its successor revoke it`);
  }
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
  const contracts: DeployedContract[] = [];
  for (const contract of withRole) if ((await contract.hasRole(role, account)) !== isGrant) contracts.push(contract);
  if (contracts.length > 0) return contracts;
  throw new ListDaoError("INVALID_INPUT", `${account} ${isGrant ? "already has" : "does not have"} the ${role} role`);
}

async function warnOfLostQuorum({ registry, context }: Session): Promise<void> {
  const left = (await registry.read<string[]>("keepers")).length - 1;
  const quorum = await registry.read<bigint>("minimumQuorum");
  if (left < quorum) context.log(`Warning: with ${left} keepers and a quorum of ${quorum}, no deposit can join a list`);
}

async function requireTimelock(session: Session, role: Role, account: string): Promise<void> {
  const delay = await session
    .contract("TimelockController", account)
    .read<bigint>("getMinDelay")
    .catch(() => 0n);
  if (delay >= MINIMUM_DELAY) return;
  throw new ListDaoError("INVALID_INPUT", `On a live chain the ${role} must be a timelock of at least two days`);
}
