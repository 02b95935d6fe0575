import { dataSlice } from "ethers";
import type { Artifact } from "./build";
import { creationOf } from "./contract";
import BYTECODE from "./hasher-bytecode.json";
import type { Steps } from "./journal";

/** The constructor only returns the code that follows it. */
const CONSTRUCTOR_SIZE = 10;

const hasher = (arity: number, bytecode: string): Required<Artifact> & { arity: number } => ({
  contractName: `Poseidon${arity}`,
  abi: [`function hash(uint256[${arity}] inputs) pure returns (uint256)`],
  bytecode,
  deployedBytecode: dataSlice(bytecode, CONSTRUCTOR_SIZE),
  arity,
});

/** They have no Solidity source: `npm run build:poseidon` writes their bytecode. */
export const HASHERS = { poseidon2: hasher(2, BYTECODE.poseidon2), poseidon3: hasher(3, BYTECODE.poseidon3) };

export type HasherAddresses = Record<keyof typeof HASHERS, string>;

export async function createHashers(steps: Steps): Promise<HasherAddresses> {
  return {
    poseidon2: (await steps.create("Poseidon for two inputs", creationOf(HASHERS.poseidon2))).address,
    poseidon3: (await steps.create("Poseidon for three inputs", creationOf(HASHERS.poseidon3))).address,
  };
}
