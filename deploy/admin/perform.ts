import { hexlify, randomBytes, type Signer, ZeroHash } from "ethers";
import { ListDaoError } from "../../sdk/common/errors";
import { safeBatchOf } from "../../service/files/safe-batch";
import { type ContractCall, type DeployedContract, type RewardsRole, type Role, reasonOf } from "../core/contract";
import { besideFile, createJsonFile } from "../core/files";
import type { BaseSession } from "./base-session";
import { sendCall } from "./send-call";

/** Who makes a role's calls: our own key, the timelock, or a Safe. */
export type Actor = { address: string } & ({ kind: "key"; signer: Signer } | { kind: "timelock" } | { kind: "safe" });

/** The batch files that are left to sign, in order. There are none if the calls were sent. */
export type Batches = string[];

/** The first of the named Safe, the key and the timelock that holds `role` on all of `contracts`. */
export async function actorFor(
  session: BaseSession,
  role: Role | RewardsRole,
  contracts: DeployedContract[],
): Promise<Actor> {
  const { signer, safe } = session.context;
  const { timelock } = session.record;
  const candidates: Actor[] = [];
  if (safe) candidates.push({ kind: "safe", address: safe });
  else if (signer) candidates.push({ kind: "key", address: await signer.getAddress(), signer });
  if (timelock) candidates.push({ kind: "timelock", address: timelock });

  for (const actor of candidates) {
    if ((await Promise.all(contracts.map((contract) => contract.hasRole(role, actor.address)))).every(Boolean)) {
      return actor;
    }
  }
  const tried = candidates.map(({ address }) => address).join(" or ") || "anyone named";
  throw new ListDaoError(
    "INVALID_INPUT",
    `The ${role} role is not held by ${tried}: set DEPLOYER_PRIVATE_KEY to a key that has it, or name a Safe with --safe`,
  );
}

/** Sends the calls, or writes them for a Safe. Each is simulated first, so a failure shows before the delay. */
export async function perform(
  session: BaseSession,
  actor: Actor,
  action: string,
  calls: ContractCall[],
): Promise<Batches> {
  const { provider, file, log } = session.context;
  for (const { to, data, abi } of calls) {
    await provider.call({ from: actor.address, to, data }).catch((cause) => {
      throw new ListDaoError("TRANSACTION_FAILED", `Cannot ${action}: ${reasonOf(cause, abi)}`, { cause });
    });
  }

  if (actor.kind === "key") {
    for (const [i, call] of calls.entries()) {
      const { hash } = await sendCall({ signer: actor.signer, file, log }, action, call);
      // Only the last call may say that a bar or a pause is whole.
      log(`${i + 1 < calls.length ? `Call ${i + 1} of ${calls.length}` : "Done"}: ${action} (${hash})`);
    }
    return [];
  }

  // A timelock runs an operation only once, so the same calls need a new salt each time.
  const salt = hexlify(randomBytes(32));
  const write = async (stage: string, description: string, batch: ContractCall[]) => {
    const path = besideFile(file, `${action.split(" ")[0]}-${salt.slice(2, 10)}.${stage}`);
    await createJsonFile(
      path,
      safeBatchOf(session.record.chainId, { name: `${stage}: ${action}`, description }, batch),
    );
    log(`Wrote ${path}. ${description}`);
    return path;
  };
  if (actor.kind === "safe") return [await write("send", `Send it from the Safe ${actor.address}.`, calls)];

  const timelock = session.contract("TimelockController", actor.address);
  const delay = await timelock.read<bigint>("getMinDelay");
  const operation = [calls.map(({ to }) => to), calls.map(() => 0), calls.map(({ data }) => data), ZeroHash, salt];
  const operationId = await timelock.read<string>("hashOperationBatch", ...operation);
  const hours = Math.ceil(Number(delay) / 3600);
  return [
    await write("schedule", `Send it from a proposer, to schedule operation ${operationId}.`, [
      timelock.call("scheduleBatch", ...operation, delay),
    ]),
    await write("execute", `Send it from an executor, ${hours} hours after scheduling.`, [
      timelock.call("executeBatch", ...operation),
    ]),
  ];
}

/** `perform`, by whoever holds `role` on the contracts that are called. */
export async function performAs(
  session: BaseSession,
  role: Role | RewardsRole,
  action: string,
  calls: ContractCall[],
): Promise<Batches> {
  const contracts = calls.map(({ to }) => session.contract("AssociationRegistry", to));
  return perform(session, await actorFor(session, role, contracts), action, calls);
}
