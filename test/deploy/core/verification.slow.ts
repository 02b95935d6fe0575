import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { id } from "ethers";
import { ethers } from "hardhat";
import solc from "solc";
import { readJson, runCli, scratchDir } from "../../support/cli";
import { deployStack } from "../../support/stack";

describe("listdao verification-files", () => {
  let stack;
  const write = async (file, out = scratchDir()) => ({
    out,
    ...(await runCli(["verification-files", "--deployment", file, "--out", out])),
  });

  before(async () => {
    stack = await deployStack({ timelock: { proposers: [(await ethers.getSigners())[1]] } });
  });

  it("writes, for every contract, what compiles to the code that made it", async () => {
    const { out, code, stderr } = await write(stack.deploymentFile);
    expect([code, stderr]).to.deep.equal([0, ""]);
    const { poseidon2, poseidon3, verifier, timelock, registry, pools, implementations } = stack.deployment;
    const addresses = [verifier, timelock, registry, pools[0].address, ...Object.keys(implementations)];
    const hashers = { [`Poseidon2-${poseidon2}`]: poseidon2, [`Poseidon3-${poseidon3}`]: poseidon3 };
    for (const [folder, address] of Object.entries(hashers)) {
      const bytecode = readFileSync(join(out, folder, "bytecode.txt"), "utf8");
      expect(bytecode.trim() === (await ethers.provider.getCode(address)), folder).to.equal(true);
    }
    const folders = readdirSync(out).filter((folder) => !(folder in hashers));
    expect(folders.map((folder) => readJson(out, folder, "contract.json").address)).to.have.members(addresses);

    for (const folder of folders) {
      const contract = readJson(out, folder, "contract.json");
      const input = readJson(out, folder, "standard-input.json");
      const metadata = readFileSync(join(out, folder, "metadata.json"));
      const { data, hash } = await ethers.provider.getTransaction(contract.creationTransaction);
      expect((await ethers.provider.getTransactionReceipt(hash)).contractAddress).to.equal(contract.address);
      expect(readJson(out, folder, "sourcify.json")).to.deep.equal({
        stdJsonInput: input,
        compilerVersion: contract.compilerVersion.slice(1),
        contractIdentifier: contract.contractName,
        creationTransactionHash: hash,
      });

      const [path, name] = contract.contractName.split(":");
      expect(`v${solc.version()}`).to.include(contract.compilerVersion);
      input.settings.outputSelection = { [path]: { [name]: ["evm.bytecode.object", "metadata"] } };
      const compiled = JSON.parse(solc.compile(JSON.stringify(input))).contracts[path][name];
      expect(`0x${compiled.evm.bytecode.object}${contract.constructorArguments}` === data, name).to.equal(true);
      expect(compiled.metadata).to.equal(String(metadata));
    }
  });

  it("names a contract of another release and writes the rest, and says what a file of 0.1.0 lacks", async () => {
    const file = join(scratchDir(), "deployment.json");
    const [first, ...others] = stack.deployment.contracts;
    writeFileSync(
      file,
      JSON.stringify({ ...stack.deployment, contracts: [{ ...first, bytecodeHash: id("") }, ...others] }),
    );
    const { out, code, stderr } = await write(file);
    expect([code, readdirSync(out).length]).to.deep.equal([1, others.length]);
    expect(stderr).to.include(first.address).and.include("the release that deployed it");

    writeFileSync(file, JSON.stringify({ ...stack.deployment, contracts: undefined }));
    expect((await write(file)).stderr).to.include("does not record how its contracts were made");
  });
});
