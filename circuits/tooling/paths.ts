import { join } from "node:path";

const ROOT = join(__dirname, "..", "..");

export const CACHE_DIR = join(ROOT, "cache", "circuit");

/** A circuit's source, and where its key and verifier are written. */
export interface CircuitPaths {
  source: string;
  keyDir: string;
  verifier: string;
}

export const WITHDRAWAL_CIRCUIT: CircuitPaths = {
  source: join(ROOT, "circuits", "withdrawal.circom"),
  keyDir: join(ROOT, "circuits", "keys"),
  verifier: join(ROOT, "contracts", "WithdrawalVerifier.sol"),
};
