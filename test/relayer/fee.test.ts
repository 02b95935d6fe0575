import { network } from "hardhat";
import { serveNetwork } from "../../deploy/hardhat/rpc-server";
import { itChargesNearTheCost } from "../support/relayer-fees";
import { deployContext } from "../support/stack";

describe("at Prague's prices, a relayer charges 1 to 1.35 times the cost", () => {
  const start = async () => ({
    provider: (await deployContext()).signer.provider,
    url: await serveNetwork(network.provider),
  });
  itChargesNearTheCost(start, { mostGasCharged: 460_000n });
});
