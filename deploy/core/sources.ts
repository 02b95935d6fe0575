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
