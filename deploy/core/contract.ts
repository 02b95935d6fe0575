import { concat, Interface, type InterfaceAbi, id, isCallException, type Provider, ZeroHash } from "ethers";
import { GUARDIAN_ROLE, KEEPER_ROLE, REVIEWER_ROLE, UPGRADER_ROLE } from "../../sdk/chain/roles";
import { messageOf } from "../../sdk/errors";
import type { Artifact } from "./build";

export const ROLES = {
  admin: ZeroHash,
  upgrader: UPGRADER_ROLE,
  guardian: GUARDIAN_ROLE,
  keeper: KEEPER_ROLE,
  reviewer: REVIEWER_ROLE,
} as const;

export const REWARDS_ROLES = {
  admin: ROLES.admin,
  upgrader: ROLES.upgrader,
  oracle: id("ORACLE_ROLE"),
  distributor: id("DISTRIBUTOR_ROLE"),
} as const;

export type Role = keyof typeof ROLES;
export type RewardsRole = keyof typeof REWARDS_ROLES;

/** A transaction to make. With no `to` it creates a contract. */
export interface Call {
  to?: string;
  data: string;
  /** Names the errors that it may revert with. */
  abi: Interface;
}

export function creationOf({ abi, bytecode }: Artifact, ...args: unknown[]): Call {
  const parsed = Interface.from(abi);
  return { data: concat([bytecode, parsed.encodeDeploy(args)]), abi: parsed };
}

/** A contract whose calls are only encoded, as they may be sent, journalled or handed to a Safe. */
export class DeployedContract {
  readonly #provider: Provider;
  readonly #abi: Interface;

  constructor(
    provider: Provider,
    readonly address: string,
    abi: InterfaceAbi,
  ) {
    this.#provider = provider;
    this.#abi = Interface.from(abi);
  }

  call(name: string, ...args: unknown[]): Required<Call> {
    return { to: this.address, data: this.#abi.encodeFunctionData(name, args), abi: this.#abi };
  }

  async read<T>(name: string, ...args: unknown[]): Promise<T> {
    const { to, data } = this.call(name, ...args);
    const result = this.#abi.decodeFunctionResult(name, await this.#provider.call({ to, data }));
    return result.length === 1 ? result[0] : (result.toArray() as T);
  }

  hasRole(role: Role | RewardsRole, account: string): Promise<boolean> {
    return this.read("hasRole", { ...ROLES, ...REWARDS_ROLES }[role], account);
  }
}

/** Why a call failed: the contract's own error if it gave one, else the node's words. */
export function reasonOf(error: unknown, abi?: Interface): string {
  const revert = isCallException(error) && error.data && error.data.length >= 10 && abi?.parseError(error.data);
  if (revert) return `${revert.name}(${revert.args.join(", ")})`;
  // ethers files what it does not recognise under a message that says nothing.
  const wrapper = error as { error?: { message?: unknown }; info?: { error?: { message?: unknown } } } | undefined;
  const fromNode = (wrapper?.error ?? wrapper?.info?.error)?.message;
  return messageOf(typeof fromNode === "string" ? new Error(fromNode) : error);
}
