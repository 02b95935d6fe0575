import { keccak256 } from "ethers";
import type { BuildInfo, HardhatRuntimeEnvironment } from "hardhat/types";
import { ListDaoError } from "../../sdk/common/errors";
import type { Metadata, Sources } from "../core/sources";
import { readBuild, TEST_TOKEN } from "./build";

/** The Solidity of all that can be deployed, as Hardhat last compiled them. */
export async function readSources(hre: HardhatRuntimeEnvironment): Promise<Sources> {
  const sources: Sources = { files: {}, contracts: {} };
  // Each is megabytes long, and most contracts share one.
  const compilations: BuildInfo[] = [];
  for (const name of [...Object.keys((await readBuild(hre)).artifacts), TEST_TOKEN]) {
    const { sourceName, bytecode } = await hre.artifacts.readArtifact(name);
    const outputIn = (compilation?: BuildInfo) => compilation?.output.contracts[sourceName]?.[name];
    const compilation =
      compilations.find((known) => `0x${outputIn(known)?.evm.bytecode.object}` === bytecode) ??
      (await hre.artifacts.getBuildInfo(`${sourceName}:${name}`));
    const { metadata } = (outputIn(compilation) ?? {}) as { metadata?: string };
    if (!compilation || !metadata) {
      throw new ListDaoError(
        "INVALID_INPUT",
        `The build has no metadata of ${name}: run "npx hardhat compile --force"`,
      );
    }
    compilations.push(compilation);

    sources.contracts[name] = { bytecodeHash: keccak256(bytecode), metadata };
    for (const [path, { content }] of Object.entries(compilation.input.sources)) {
      if (path in (JSON.parse(metadata) as Metadata).sources) sources.files[path] = content;
    }
  }
  return sources;
}
