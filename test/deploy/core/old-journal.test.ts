import { existsSync, writeFileSync } from "node:fs";
import { expect } from "chai";
import { id } from "ethers";
import { ethers } from "hardhat";
import { PoseidonT3, PoseidonT4 } from "poseidon-solidity";
import { developmentAccount } from "../../../deploy/core/chain";
import { parseConfig } from "../../../deploy/core/config";
import { deploy } from "../../../deploy/core/deploy";
import { besideFile } from "../../../deploy/core/files";
import { HASHERS } from "../../../deploy/core/hashers";
import { deployContext } from "../../support/stack";

describe("deploy, with an unfinished journal of release 0.1.0", () => {
  let context;
  let journal;
  let verifier;

  beforeEach(async () => {
    context = await deployContext();
    journal = besideFile(context.file, "journal");
    const steps = {};
    for (const [name, { bytecode: data }] of [
      ["Poseidon for two inputs", PoseidonT3],
      ["Poseidon for three inputs", PoseidonT4],
      ["the verifier", context.build.artifacts.WithdrawalVerifier],
    ]) {
      const { nonce, hash } = await context.signer.sendTransaction({ data });
      steps[`deploy ${name}`] = { call: id(JSON.stringify([null, data])), nonce, hashes: [hash] };
      verifier = (await ethers.provider.getTransactionReceipt(hash)).contractAddress;
    }
    writeFileSync(journal, JSON.stringify({ version: 1, chainId: 31337, plan: id("a plan of 0.1.0"), steps }));
  });

  it("keeps what is unchanged and ends with today's hashers, even if it is cut short again", async () => {
    const log = (line) => expect(line).not.to.include("Deployed Poseidon for two inputs");
    await expect(deploy({ ...context, log }, parseConfig({}))).to.be.rejectedWith("Poseidon for two inputs");
    await expect(deploy(context, parseConfig({ pools: [{ mode: "open" }] }))).to.be.rejectedWith("unfinished run");

    const record = await deploy(context, parseConfig({}));
    const pool = await ethers.getContractAt("PrivacyPool", record.pools[0].address);
    expect([await pool.verifier(), existsSync(journal)]).to.deep.equal([verifier, false]);
    for (const [name, { deployedBytecode }] of Object.entries(HASHERS)) {
      expect((await ethers.provider.getCode(await pool[name]())) === deployedBytecode, name).to.equal(true);
    }
  });

  it("refuses another key", async () => {
    const signer = developmentAccount(1).connect(context.signer.provider);
    await expect(deploy({ ...context, signer }, parseConfig({}))).to.be.rejectedWith("unfinished run");
  });
});
