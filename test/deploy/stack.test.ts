import { loadFixture } from "@nomicfoundation/hardhat-toolbox/network-helpers";
import { expect } from "chai";
import { JsonRpcProvider, Wallet } from "ethers";
import { ethers } from "hardhat";
import { deployStack, passTime, privateKeyOf } from "../support/stack";

describe("the test stack", () => {
  const twoOfEach = async () =>
    deployStack({
      keepers: (await ethers.getSigners()).slice(1, 3),
      pools: [{}, { denomination: 5n, mode: "open", waitingPeriod: 60 }],
    });

  it("serves what it deployed over HTTP", async () => {
    const { rpcUrl, registry, pools, accounts } = await loadFixture(twoOfEach);
    const provider = new JsonRpcProvider(rpcUrl);
    expect(await registry.connect(provider).keepers()).to.deep.equal([accounts[1].address, accounts[2].address]);
    expect(await registry.connect(provider).waitingPeriod(pools[1])).to.equal(60);
    expect(await pools[1].connect(provider).denomination()).to.equal(5);
    expect(new Wallet(privateKeyOf(2)).address).to.equal(accounts[2].address);
    provider.destroy();
  });

  it("passes time and 65 blocks", async () => {
    const before = await ethers.provider.getBlock("latest");
    await passTime(86_400);
    const after = await ethers.provider.getBlock("latest");
    expect(after.number - before.number).to.equal(65);
    expect(after.timestamp - before.timestamp).to.be.at.least(86_400);
  });
});
