import { setBlockGasLimit } from "@nomicfoundation/hardhat-toolbox/network-helpers";
import { expect } from "chai";
import { dataLength, toQuantity } from "ethers";
import { readGasPrices } from "../../../sdk/chain/gas-prices";
import {
  CHECKPOINT_GAS_LIMIT,
  checkpointGasLimit,
  DEPOSIT_GAS_LIMIT,
  depositGasLimit,
  exitGasLimit,
  PRAGUE_PRICES,
  WITHDRAW_GAS_LIMIT,
  withdrawGasLimit,
} from "../../../sdk/protocol/gas";
import { rpcAt } from "../../support/keeper-fixtures";
import { firstOf, HANG_UP, mineBlocks, on, refusal, useProxies } from "../../support/proxy";
import { pricingStorageAt } from "../../support/sending-nodes";

describe("readGasPrices", () => {
  const proxyOf = useProxies();
  const pricesBehind = async (intercept?) => readGasPrices(rpcAt((await proxyOf(intercept)).url));

  it("measures Prague's prices, at which the limits are the plain ones, and names no account", async () => {
    const senders = new Set();
    const prices = await pricesBehind(({ params }) => void senders.add(params[0].from));
    const { transaction, dataByte, ...ofState } = PRAGUE_PRICES;
    expect(prices).to.include(ofState);
    expect([depositGasLimit, withdrawGasLimit, exitGasLimit, checkpointGasLimit].map((limit) => limit(prices))).to.eql([
      DEPOSIT_GAS_LIMIT,
      WITHDRAW_GAS_LIMIT,
      WITHDRAW_GAS_LIMIT,
      CHECKPOINT_GAS_LIMIT,
    ]);
    expect([...senders]).to.eql([undefined]);
  });

  it("measures a changed slot where new ones are dear, or assumes EIP-8038 if the node takes no override", async () => {
    const dear = pricingStorageAt(110_020n);
    expect(await pricesBehind(dear)).to.include({ newSlot: 110_020n, changedSlot: 5_000n });
    for (const answer of [refusal([200, -32602, "too many arguments"]), refusal([400]), { result: "0x" }]) {
      expect(await pricesBehind(firstOf(dear, on("eth_call", answer)))).to.include({ changedSlot: 12_100n });
    }
  });

  it("assumes Amsterdam's prices of a node that refuses the probes, and nothing of one that is down", async () => {
    for (const answer of [refusal([200, -32602, "missing field `to`"]), { result: "0x" }, { result: null }]) {
      expect(await pricesBehind(() => answer)).to.include({ newSlot: 110_020n, transaction: 21_000n });
    }
    await expect(pricesBehind(() => HANG_UP)).to.be.rejectedWith("Cannot reach the node");
  });

  it("leaves room for data that is charged as gas, as on Arbitrum", async () => {
    const posting = (bytes) => (140 + bytes) * 4_000;
    const prices = await pricesBehind(
      on("eth_estimateGas", ({ params }) => ({ result: toQuantity(21_000 + posting(dataLength(params[0].data))) })),
    );
    expect(withdrawGasLimit(prices) - WITHDRAW_GAS_LIMIT).to.be.within(1.5 * posting(644), 2 * posting(644));
  });

  it("gives no limit above the cap on a transaction, or on a block", async () => {
    const dear = pricingStorageAt(10_000_000n);
    expect(depositGasLimit(await pricesBehind(dear))).to.equal(2 ** 24);
    await setBlockGasLimit(8_000_000);
    await mineBlocks(1);
    expect(depositGasLimit(await pricesBehind(dear))).to.equal(8_000_000);
  });
});
