import { createHash } from "node:crypto";
import { appendFileSync, existsSync, mkdirSync, readFileSync } from "node:fs";
import { dirname } from "node:path";
import type { Mutant } from "./mutant";

/** The mutants that earlier runs killed, each with the test that did. Editing a source voids its mutants' entries. */
export function openKills(path: string) {
  const lines = existsSync(path) ? readFileSync(path, "utf8").split("\n") : [];
  const keyOf = (mutant: Mutant) => `${createHash("sha256").update(mutant.source).digest("hex")} `;
  return {
    killerOf: (mutant: Mutant) => lines.find((line) => line.startsWith(keyOf(mutant)))?.slice(keyOf(mutant).length),
    record(mutant: Mutant, test: string) {
      mkdirSync(dirname(path), { recursive: true });
      appendFileSync(path, `${keyOf(mutant)}${test}\n`);
    },
  };
}
