import type { Proof } from "./proof";
import type { CircuitInput } from "./witness";

export interface ProvingOptions {
  /** The folder of the proving files: a path in Node, where it defaults to the shipped one, and a URL in a browser. */
  provingFiles?: string;
  /** The content of `manifest.json` for a key of your own. Else a browser trusts only the shipped key's hashes. */
  keyManifest?: object;
  /** Browsers only: starts a worker whose script is `import "listdao/worker"`. It is called for each of two. */
  createWorker?: () => ProvingWorker;
}

/** A browser's `Worker`, described here so that a Node project needs no DOM types. */
export interface ProvingWorker {
  postMessage(message: unknown): void;
  addEventListener(type: "message" | "error", listener: (event: object) => void): void;
  terminate(): void;
}

/** Makes proofs, in threads or workers where it can. It loads nothing until it is used. */
export interface ProvingService {
  /** Loads the files ahead of the first proof. A failure is reported by that proof, not here. */
  warmUp(): Promise<void>;
  prove(input: CircuitInput): Promise<Proof>;
  verify(proof: Proof, context: bigint): Promise<boolean>;
  close(): void;
}
