// Part of `npm run build`: it saves the compiled contracts for `listdao deploy`, and their sources.
import { mkdir, rm, writeFile } from "node:fs/promises";
import { dirname } from "node:path";
import hre from "hardhat";
import { SHIPPED_BUILD_FILE, SHIPPED_SOURCES_FILE, type ShippedBuild } from "../core/shipped-build";
import { readBuild } from "./build";
import { readSources } from "./sources";

async function ship(): Promise<void> {
  const { artifacts, layouts } = await readBuild(hre);
  const slim = Object.entries(artifacts).map(([name, { contractName, abi, bytecode, deployedBytecode }]) => [
    name,
    { contractName, abi, bytecode, deployedBytecode },
  ]);
  const build: ShippedBuild = { artifacts: Object.fromEntries(slim), layouts };
  // This step is the first, and a source file that has moved must leave no old output in the package.
  await rm(dirname(SHIPPED_BUILD_FILE), { recursive: true, force: true });
  await mkdir(dirname(SHIPPED_BUILD_FILE), { recursive: true });
  await writeFile(SHIPPED_BUILD_FILE, JSON.stringify(build));
  await writeFile(SHIPPED_SOURCES_FILE, JSON.stringify(await readSources(hre)));
}

void ship();
