import { mkdtempSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

/** A circuit with a public `c` and private `a` and `b`, in a new temporary folder. The caller removes `dir`. */
export function smallCircuit(body = "c === a * b;") {
  const dir = mkdtempSync(join(tmpdir(), "listdao-circuit-"));
  const source = join(dir, "small.circom");
  writeFileSync(
    source,
    `pragma circom 2.2.0;\ntemplate Small() { signal input a, b, c; ${body} }\ncomponent main { public [c] } = Small();\n`,
  );
  return { dir, source, keyDir: join(dir, "keys"), verifier: join(dir, "Verifier.sol") };
}
