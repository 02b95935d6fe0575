/// <reference path="./poseidon-solidity.d.ts" />
import { PoseidonT3, PoseidonT4 } from "poseidon-solidity";
import type { Artifact } from "./build";

/** Prebuilt, as compiling Poseidon's source here would make every hash dearer. */
export const HASHERS = {
  poseidon2: { contractName: "PoseidonT3", abi: [], bytecode: PoseidonT3.bytecode },
  poseidon3: { contractName: "PoseidonT4", abi: [], bytecode: PoseidonT4.bytecode },
} satisfies Record<string, Artifact>;
