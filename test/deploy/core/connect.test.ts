import { expect } from "chai";
import { JsonRpcProvider } from "ethers";
import { developmentAccount } from "../../../deploy/core/chain";
import { deployerOn, requireDeployer } from "../../../deploy/core/connect";

describe("the deployer's key", () => {
  // A static network is never asked for its id.
  const chain = (chainId) => new JsonRpcProvider("http://127.0.0.1:1", chainId, { staticNetwork: true });
  const addressOn = async (chainId, key?) => requireDeployer(await deployerOn(chain(chainId), key)).getAddress();

  it("is the one that is set, on any chain", async () => {
    const { address, privateKey } = developmentAccount(3);
    expect([await addressOn(1, privateKey), await addressOn(31337, privateKey)]).to.deep.equal([address, address]);
  });

  it("defaults to the first development account on a local chain only", async () => {
    expect(await addressOn(31337)).to.equal(developmentAccount(0).address);
    await expect(addressOn(1)).to.be.rejectedWith("DEPLOYER_PRIVATE_KEY is not set");
  });

  it("is refused without being shown if it is malformed", async () => {
    await expect(addressOn(31337, "0x1234")).to.be.rejectedWith(/^DEPLOYER_PRIVATE_KEY must be .* 64 hex digits$/);
  });
});
