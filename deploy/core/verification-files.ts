import { mkdir, writeFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import { keccak256 } from "ethers";
import { z } from "zod";
import { ListDaoError } from "../../sdk/common/errors";
import { parseInput } from "../../sdk/common/parse";
import { readJsonFile } from "../../sdk/node/text-file";
import { cannotWrite } from "./files";
import { HASHERS } from "./hashers";
import { administrationShape, type CreatedContract } from "./record";
import type { Metadata, Sources } from "./sources";

/** The pools' file and the rewards' file alike. */
const recordSchema = z.object({ chainId: z.number(), contracts: administrationShape.contracts });

interface Request {
  /** The deployment file. */
  file: string;
  /** Beside the deployment file, unless given. */
  folder?: string;
  sources: Sources;
  log: (line: string) => void;
}

/** Writes what Etherscan and Sourcify need to verify each contract of a deployment. It needs no node. */
export async function writeVerificationFiles({ file, folder, sources, log }: Request): Promise<void> {
  const json = await readJsonFile(file, "INVALID_DEPLOYMENT");
  const { chainId, contracts } = parseInput(recordSchema, json, `The deployment file ${file}`);
  if (!contracts) {
    const message = `${file} does not record how its contracts were made (files from release 0.1.0 do not): take each constructor's arguments from its creation transaction`;
    throw new ListDaoError("INVALID_DEPLOYMENT", message);
  }

  const root = folder ?? `${file.replace(/\.json$/i, "")}.verification`;
  const ofOtherCode: string[] = [];
  for (const created of contracts) {
    const { name, contract, address, bytecodeHash } = created;
    const own = join(root, `${contract}-${address}`);
    const hasher = Object.values(HASHERS).find(({ bytecode }) => keccak256(bytecode) === bytecodeHash);
    if (hasher) {
      await write(join(own, "bytecode.txt"), `${hasher.deployedBytecode}\n`);
      log(`Wrote ${own}: ${name}. It has no Solidity source, so compare bytecode.txt with its code on chain`);
      continue;
    }
    const compiled = sources.contracts[contract];
    if (compiled?.bytecodeHash !== bytecodeHash) {
      ofOtherCode.push(`${name} at ${address}`);
      continue;
    }
    for (const [path, text] of Object.entries(filesFor(created, chainId, compiled.metadata, sources))) {
      await write(join(own, path), text);
    }
    log(`Wrote ${own}: ${name}`);
  }
  if (ofOtherCode.length === 0) return;
  const message = `Another release deployed ${ofOtherCode.join(", ")}: for each, run this with the release that deployed it`;
  throw new ListDaoError("INVALID_DEPLOYMENT", message);
}

function filesFor(
  created: CreatedContract,
  chainId: number,
  metadata: string,
  { files }: Sources,
): Record<string, string> {
  const { compiler, language, settings, sources } = JSON.parse(metadata) as Metadata;
  const { compilationTarget, ...compilerSettings } = settings;
  const contractIdentifier = Object.entries(compilationTarget).flat().join(":");
  const stdJsonInput = {
    language,
    sources: Object.fromEntries(Object.keys(sources).map((path) => [path, { content: files[path] }])),
    settings: {
      ...compilerSettings,
      outputSelection: { "*": { "*": ["abi", "evm.bytecode", "evm.deployedBytecode", "metadata"] } },
    },
  };
  const asJson = (content: unknown) => `${JSON.stringify(content, null, 2)}\n`;
  return {
    "standard-input.json": asJson(stdJsonInput),
    "metadata.json": metadata,
    // Named as in Etherscan's form, which wants a "v" before the version and no "0x" before the arguments.
    "contract.json": asJson({
      version: 1,
      chainId,
      address: created.address,
      contractName: contractIdentifier,
      compilerVersion: `v${compiler.version}`,
      constructorArguments: created.constructorArguments.slice(2),
      creationTransaction: created.transaction,
    }),
    // The body of a request to Sourcify's API, version 2.
    "sourcify.json": asJson({
      stdJsonInput,
      compilerVersion: compiler.version,
      contractIdentifier,
      creationTransactionHash: created.transaction,
    }),
  };
}

async function write(path: string, text: string): Promise<void> {
  try {
    await mkdir(dirname(path), { recursive: true });
    await writeFile(path, text);
  } catch (cause) {
    throw cannotWrite(path, cause);
  }
}
