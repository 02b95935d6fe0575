import {
  concat,
  dataLength,
  Interface,
  type InterfaceAbi,
  id,
  isCallException,
  keccak256,
  type Provider,
  ZeroHash,
} from "ethers";
import { GUARDIAN_ROLE, KEEPER_ROLE, REVIEWER_ROLE, UPGRADER_ROLE } from "../../sdk/chain/roles";
import { RpcError } from "../../sdk/chain/rpc-error";
import { decodeRevert } from "../../sdk/chain/transactions/revert";
import { messageOf } from "../../sdk/common/errors";
import type { Artifact } from "./build";
import { SeveralRefusals } from "./refusals";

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
  creation?: { contract: string; bytecodeHash: string; constructorArguments: string; codeSize: number };
}

export type ContractCall = Required<Omit<Call, "creation">>;

export function creationOf(artifact: Artifact, ...args: unknown[]): Call {
  const { contractName: contract, bytecode, deployedBytecode = bytecode } = artifact;
  const abi = Interface.from(artifact.abi);
  const constructorArguments = abi.encodeDeploy(args);
  return {
    data: concat([bytecode, constructorArguments]),
    abi,
    creation: {
      contract,
      bytecodeHash: keccak256(bytecode),
      constructorArguments,
      codeSize: dataLength(deployedBytecode),
    },
  };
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

  call(name: string, ...args: unknown[]): ContractCall {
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
  if (error instanceof SeveralRefusals) return error.message;
  const data = error instanceof RpcError ? error.details.data : isCallException(error) ? error.data : undefined;
  const revert = abi && data && decodeRevert(data, [abi]);
  if (revert) return revert.reason;
  // ethers files what it does not recognise under a message that says nothing.
  const wrapper = error as { error?: { message?: unknown }; info?: { error?: { message?: unknown } } } | undefined;
  const fromNode = (wrapper?.error ?? wrapper?.info?.error)?.message;
  return messageOf(typeof fromNode === "string" ? new Error(fromNode) : error);
}

/** For the `catch` of a call that the contract may not answer. A failure of the node itself is rethrown. */
export function rethrowOutage(error: unknown): undefined {
  if (error instanceof RpcError && error.failure !== "refused") throw error;
}
