// `npm run build:poseidon` writes the hashers' bytecode. docs/reference/poseidon.md outlines the derivation.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { analyseHasher } from "./poseidon/analysis";
import { generateHasher } from "./poseidon/contract";

const bytecode = { poseidon2: generateHasher(2), poseidon3: generateHasher(3) };
analyseHasher(bytecode.poseidon2, 2);
analyseHasher(bytecode.poseidon3, 3);
writeFileSync(join(__dirname, "../deploy/core/hasher-bytecode.json"), `${JSON.stringify(bytecode, null, 2)}\n`);
