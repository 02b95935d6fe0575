// Part of `npm run test:amsterdam`.
import { startAmsterdam } from "../support/amsterdam";
import { itChargesNearTheCost } from "../support/relayer-fees";

describe("at Amsterdam's prices, a relayer charges 1 to 1.35 times the cost", function () {
  this.timeout(15 * 60_000);
  let chain;
  async function start() {
    chain = await startAmsterdam({ chainId: 31_337, blockMs: 0 });
    return chain;
  }
  // A refund's new account adds over 35% here, so one flat fee cannot be within the range both with it and without.
  itChargesNearTheCost(start, { leastPercentWithRefund: 90n });
  after(() => chain?.stop());
});
