import { readFileSync } from "node:fs";
import { keccak256 } from "ethers";
import HASHER_METADATA from "./hasher-metadata.json";
import { HASHERS } from "./hashers";

/** What the contracts were compiled from. */
export interface Sources {
  /** Each Solidity file's text, by its name in the compiler's input. */
  files: Record<string, string>;
  /** By contract name. `metadata` is the compiler's own text, whose hash ends the bytecode. */
  contracts: Record<string, { bytecodeHash: string; metadata: string }>;
}

export interface Metadata {
  compiler: { version: string };
  language: string;
  settings: { compilationTarget: Record<string, string> };
  sources: Record<string, unknown>;
}

/** The package has the hashers' source and bytecode but no metadata. Ours is the one whose hash that bytecode holds. */
export function hasherSources(): Sources {
  const sources: Sources = { files: {}, contracts: {} };
  for (const { contractName: name, bytecode } of Object.values(HASHERS)) {
    const metadata = JSON.stringify(HASHER_METADATA[name as keyof typeof HASHER_METADATA]);
    sources.contracts[name] = { bytecodeHash: keccak256(bytecode), metadata };
    sources.files[`contracts/${name}.sol`] = readFileSync(require.resolve(`poseidon-solidity/${name}.sol`), "utf8");
  }
  return sources;
}
