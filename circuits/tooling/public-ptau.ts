import { createHash } from "node:crypto";
import { createReadStream } from "node:fs";
import { pipeline } from "node:stream/promises";
import { ListDaoError, messageOf } from "../../sdk/common/errors";

/** Powers-of-tau files by name, each with its BLAKE2b-512 hash. */
export type PtauHashes = Record<string, string>;

/** The three smallest files of the Hermez ceremony that fit the circuit, as snarkjs's README lists them. */
export const PUBLIC_PTAU_HASHES: PtauHashes = {
  "powersOfTau28_hez_final_14.ptau":
    "eeefbcf7c3803b523c94112023c7ff89558f9b8e0cf5d6cdcba3ade60f168af4a181c9c21774b94fbae6c90411995f7d854d02ebd93fb66043dbb06f17a831c1",
  "powersOfTau28_hez_final_15.ptau":
    "982372c867d229c236091f767e703253249a9b432c1710b4f326306bfa2428a17b06240359606cfe4d580b10a5a1f63fbed499527069c18ae17060472969ae6e",
  "powersOfTau28_hez_final_16.ptau":
    "6a6277a2f74e1073601b4f9fed6e1e55226917efb0f0db8a07d98ab01df1ccf43eb0e8c3159432acd4960e2f29fe84a4198501fa54c8dad9e43297453efec125",
};

/** The hash of a file, if it is one of those trusted. Whoever made any other might forge proofs with a key from it. */
export async function checkPtau(path: string, trusted: PtauHashes): Promise<string> {
  const hasher = createHash("blake2b512");
  try {
    await pipeline(createReadStream(path), hasher);
  } catch (cause) {
    throw new ListDaoError("INVALID_INPUT", `Cannot read ${path}: ${messageOf(cause)}`, { cause });
  }
  const hash = hasher.digest("hex");
  if (!Object.values(trusted).includes(hash)) {
    throw new ListDaoError("INVALID_INPUT", `${path} does not have the hash of ${Object.keys(trusted).join(" or ")}`);
  }
  return hash;
}
