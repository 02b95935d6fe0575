import { expect } from "chai";
import { clockSeconds } from "../../../sdk/common/time";
import { relayedDelivery } from "../../../sdk/wallet/spending/delivery";
import { addressOf } from "../../support/contract-deployment";

describe("A relayed withdrawal's quote", () => {
  const [recipient, relayer] = [addressOf("recipient"), addressOf("relayer")];
  const expiresAt = clockSeconds() - 60;
  const fees = { flatFee: 1n, feeBps: 0, refundPrice: 0n, maxRefund: 0n };
  const quote = { relayer, ...fees, expiresAt: BigInt(expiresAt), deadline: BigInt(expiresAt + 3_600) };

  it("runs out by the clock on a live chain, though the head is minutes older", async () => {
    const head = { timestamp: expiresAt - 300 };
    const session = { chainId: 31_337, head, holdings: { view: { info: head } } };
    const offer = { url: "http://127.0.0.1", quote, surcharge: 0n };
    const delivery = relayedDelivery(session as never, { recipient, relayers: [] }, offer as never, {
      total: 9n,
      fee: 1n,
      notes: 1,
    });
    expect(await delivery.hasTimeLeft()).to.equal(true);
    session.chainId = 11_155_111;
    expect(await delivery.hasTimeLeft()).to.equal(false);
  });
});
