import { expect } from "chai";
import { developmentAccount } from "../../deploy/core/chain";
import { parseConfig } from "../../deploy/core/config";
import { deploy } from "../../deploy/core/deploy";
import { poolAbi, registryAt } from "../../sdk/chain/contracts";
import { DEPOSIT_GAS_LIMIT } from "../../sdk/protocol/gas";
import { editableList, openKeeper, WEEK } from "../support/keeper";
import { rpcAt } from "../support/keeper-fixtures";
import { startLiveChain } from "../support/live-chain";
import { deployContext } from "../support/stack";

describe("A keeper on anvil", () => {
  let chain;
  before(async () => {
    chain = await startLiveChain(31_337);
  });
  after(() => chain.stop());

  it("waits for the finalized tag, lists, and removes through a dropped transaction and a reorg", async () => {
    const { provider, url } = chain;
    const [admin, alice, bob] = [0, 1, 2].map((index) => developmentAccount(index).connect(provider));
    const deployment = await deploy({ ...(await deployContext()), signer: admin }, parseConfig({}));
    const [{ address: pool }] = deployment.pools;
    const value = 10n ** 18n;
    for (const depositor of [alice, bob]) {
      const data = poolAbi.encodeFunctionData("deposit", [1, value]);
      await (await depositor.sendTransaction({ to: pool, data, value, gasLimit: DEPOSIT_GAS_LIMIT })).wait();
    }
    const words = async () => [...(await registryAt(rpcAt(url), deployment.registry).getWords(pool, 0, 1))];
    const mine = (blocks) => provider.send("anvil_mine", [blocks]);
    const list = editableList();
    const { keeper, db } = await openKeeper({ rpcUrl: url, deployment }, { sources: [list], finalityDepth: 1 });

    await provider.send("evm_increaseTime", [WEEK]);
    await mine(10);
    await keeper.once();
    expect(await words()).to.eql([]);
    await mine(54);
    await keeper.once();
    expect(await words()).to.eql([0b11n]);

    await provider.send("evm_setAutomine", [false]);
    list.addresses = [bob.address];
    await keeper.round();
    await provider.send("anvil_dropAllTransactions", []);
    for (const isFirst of [true, false]) {
      await mine(1);
      expect(await words()).to.eql([0b11n]);
      await keeper.round();
      await mine(1);
      await keeper.round();
      expect(await words()).to.eql([0b01n]);
      if (isFirst) await provider.send("anvil_reorg", [1, []]);
    }
    const sent = await db
      .selectFrom("transactions")
      .select("purpose")
      .where("state", "=", "confirmed")
      .orderBy("nonce")
      .execute();
    expect(sent.map(({ purpose }) => purpose)).to.eql(["checkpoint", "votes", "votes"]);
  });
});
