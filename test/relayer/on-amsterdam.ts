// Part of `npm run test:amsterdam`.
import { startAmsterdam } from "../support/amsterdam";
import { itChargesNearTheCost } from "../support/relayer-fees";

describe("at Amsterdam's prices, a relayer charges 1 to 1.35 times the cost", function () {
  this.timeout(15 * 60_000);
  let chain;
  itChargesNearTheCost(async () => {
    chain = await startAmsterdam({ chainId: 31_337, blockMs: 0 });
    return chain;
  });
  after(() => chain?.stop());
});
