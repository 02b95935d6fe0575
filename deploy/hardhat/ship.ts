// Part of `npm run build`: it saves the compiled contracts for `listdao deploy`.
import { mkdir, writeFile } from "node:fs/promises";
import { dirname } from "node:path";
import hre from "hardhat";
import { SHIPPED_BUILD_FILE, type ShippedBuild } from "../core/shipped-build";
import { readBuild } from "./build";

async function ship(): Promise<void> {
  const { artifacts, layouts } = await readBuild(hre);
  const slim = Object.entries(artifacts).map(([name, { abi, bytecode }]) => [name, { abi, bytecode }]);
  const build: ShippedBuild = { artifacts: Object.fromEntries(slim), layouts };
  await mkdir(dirname(SHIPPED_BUILD_FILE), { recursive: true });
  await writeFile(SHIPPED_BUILD_FILE, JSON.stringify(build));
}

void ship();
