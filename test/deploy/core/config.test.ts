import { writeFileSync } from "node:fs";
import { expect } from "chai";
import { getAddress, id, ZeroAddress } from "ethers";
import { parseConfig, readConfig } from "../../../deploy/core/config";
import { newDeploymentFile } from "../../support/stack";

const address = (seed) => getAddress(id(String(seed)).slice(0, 42));

describe("the deployment configuration", () => {
  it("defaults to one enforced ETH pool with a wait of 7 days", () => {
    expect(parseConfig({}).pools).to.deep.equal([{ asset: ZeroAddress, mode: "enforced", waitingPeriod: 604_800 }]);
  });

  it("reads a file as Windows saves it", async () => {
    const file = newDeploymentFile();
    const config = { keepers: [address(1).toLowerCase()], pools: [{ asset: "eth", waitingPeriod: "36h" }] };
    writeFileSync(file, `\ufeff${JSON.stringify(config)}\r\n`, "utf16le");
    const { keepers, pools } = await readConfig(file);
    expect([keepers, pools[0].asset, pools[0].waitingPeriod]).to.deep.equal([[address(1)], ZeroAddress, 129_600]);
  });

  for (const [fault, config, message] of [
    ["a misspelt key", { keeper: [] }, 'Unrecognized key: "keeper"'],
    ["a later version", { version: 2 }, "version: is of a later release"],
    ["no keeper", { keepers: [] }, "keepers: must name an address"],
    ["17 keepers", { keepers: Array.from({ length: 17 }, (_, i) => address(i)) }, "at most 16"],
    ["a keeper named twice", { keepers: [address(1), address(1).toLowerCase()] }, "names an address twice"],
    ["the zero address", { timelock: { proposers: [ZeroAddress] } }, "timelock.proposers.0: is the zero address"],
    ["a wrong checksum", { guardians: [address(1).replace(/[a-f]/, (c) => c.toUpperCase())] }, "wrong checksum"],
    ["no pool", { pools: [] }, "must name a pool"],
    ["an asset by name", { pools: [{ asset: "DAI" }] }, "pools.0.asset: must be an address"],
    ["a period with no unit", { pools: [{ waitingPeriod: 7 }] }, "pools.0.waitingPeriod: must be a whole number with"],
    ["an amount as a number", { pools: [{ denomination: 0.1 }] }, "must be a string in the asset's units"],
    ["an amount with a comma", { pools: [{ denomination: "1,000" }] }, "must be a string in the asset's units"],
    ["limits with a denomination", { pools: [{ denomination: "1", minimumDeposit: "1" }] }, "takes no deposit limits"],
  ]) {
    it(`refuses ${fault}`, () => expect(() => parseConfig(config)).to.throw(message));
  }
});
