import { loadFixture } from "@nomicfoundation/hardhat-toolbox/network-helpers";
import { expect } from "chai";
import { poolAbi } from "../../../sdk/chain/contracts";
import { broadcast } from "../../../sdk/chain/transactions/broadcast";
import { whyItFails } from "../../../sdk/chain/transactions/revert";
import { rpcAt, twoPools } from "../../support/keeper-fixtures";
import { HANG_UP, headNumber, refusal, useProxies } from "../../support/proxy";

describe("The rules of sending", () => {
  const proxyOf = useProxies();

  it("tell a refusal from a reply that says nothing", async () => {
    const proxy = await proxyOf();
    const said = (words, status = 200) => refusal([status, -32000, words]);
    for (const [answer, verdict] of [
      [{ result: "0x01" }, "accepted"],
      [said("already known", 500), "known"],
      [said("nonce too low: next nonce 1, tx nonce 0"), "nonce-used"],
      [said("replacement transaction underpriced"), "underpriced"],
      [said("tx fee (1.20 ether) exceeds the configured cap (1.00 ether)"), "overpriced"],
      [said("txpool is full"), "deferred"],
      [said("unknown transaction type"), "refused"],
      [said("insufficient funds for gas * price + value"), "refused"],
      [said("internal error"), "unknown"],
      [said("request timed out"), "unknown"],
      [refusal([502]), "unknown"],
      [HANG_UP, "unknown"],
    ]) {
      proxy.intercept = () => answer;
      expect(await broadcast(rpcAt(proxy.url), "0x00")).to.include({ verdict });
    }
  });

  it("name a contract's error, and a lack of gas behind a proxy contract", async () => {
    const { rpcUrl, pool, alice } = await loadFixture(twoPools);
    const why = async (name, args, gasLimit) => {
      const trial = { from: alice.address, to: pool.target, data: poolAbi.encodeFunctionData(name, args), gasLimit };
      return (await whyItFails(rpcAt(rpcUrl), trial, await headNumber(), [poolAbi]))?.reason;
    };
    expect(await why("deposit", [0, 1], 1_000_000n)).to.equal("InvalidPrecommitment(0)");
    expect(await why("checkpoint", [], 60_000n)).to.equal("it runs out of gas at its limit of 60000");
    expect(await why("checkpoint", [], 1_000_000n)).to.equal(undefined);
  });
});
