import { loadFixture } from "@nomicfoundation/hardhat-toolbox/network-helpers";
import { expect } from "chai";
import { precommitmentOf } from "../../../sdk/protocol/note";
import { expectRevert } from "../../support/contract-assertions";
import { fundedPools } from "../../support/contract-fixtures";
import { FEE, noteOf, proveExit, proveWithdrawal, REFUND, RELAYER, VALUE, withdraw } from "../../support/pool-actions";

/** The contract account makes deposit 3 and proves its exit. */
async function exitOfAccount({ pool, account }) {
  const call = pool.interface.encodeFunctionData("deposit", [precommitmentOf(noteOf(3)), VALUE]);
  await account.execute(pool, call, { value: VALUE });
  await pool.checkpoint();
  return proveExit(pool, { note: noteOf(3) });
}

describe("PrivacyPool paying a contract", () => {
  describe("that refuses ETH", () => {
    for (const [payment, poolName, party, amount] of [
      ["withdrawal", "pool", "recipient", VALUE - FEE],
      ["fee", "pool", "relayer", FEE],
      ["refund", "tokenPool", "recipient", REFUND],
    ]) {
      it(`keeps the note until the ${payment} is accepted`, async () => {
        const { [poolName]: pool, account } = await loadFixture(fundedPools);
        const withdrawal = await proveWithdrawal(pool, { terms: { [party]: account.target } });
        await account.setRefuses(true);
        await expectRevert(pool, withdraw(pool, withdrawal), "EthTransferFailed", account, amount);

        await account.setRefuses(false);
        await expect(withdraw(pool, withdrawal)).to.changeEtherBalance(account, amount);
      });
    }

    it("keeps the note until the exit is accepted", async () => {
      const { pool, account } = await loadFixture(fundedPools);
      const proof = await exitOfAccount({ pool, account });
      await account.setRefuses(true);
      await expectRevert(pool, pool.exit(proof), "EthTransferFailed", account, VALUE);

      await account.setRefuses(false);
      await expect(pool.exit(proof)).to.changeEtherBalance(account, VALUE);
    });

    it("does not call a recipient that is owed nothing, as when the fee is the whole amount", async () => {
      const { pool, account } = await loadFixture(fundedPools);
      await account.setRefuses(true);
      const withdrawal = await proveWithdrawal(pool, { terms: { recipient: account.target, fee: VALUE } });
      await expect(withdraw(pool, withdrawal)).to.changeEtherBalance(RELAYER, VALUE);
    });
  });

  describe("that calls back", () => {
    for (const method of ["deposit", "withdraw", "exit"]) {
      it(`pays a withdrawal once, and refuses ${method} from inside it`, async () => {
        const { pool, account } = await loadFixture(fundedPools);
        const { proof, terms } = await proveWithdrawal(pool, { terms: { recipient: account.target } });
        const args = { deposit: [1, VALUE], withdraw: [proof, terms], exit: [await proveExit(pool)] }[method];
        await account.setCallback(pool.interface.encodeFunctionData(method, args));

        const sent = await pool.withdraw(proof, terms);
        const refusal = pool.interface.encodeErrorResult("ReentrancyGuardReentrantCall");
        await expect(sent).to.emit(account, "CalledBack").withArgs(false, refusal);
        await expect(sent).to.changeEtherBalances([pool, account], [-VALUE, VALUE - FEE]);
      });
    }

    it("shows the note as spent before it pays", async () => {
      const { pool, account } = await loadFixture(fundedPools);
      const proof = await exitOfAccount({ pool, account });
      await account.setCallback(pool.interface.encodeFunctionData("isSpent", [proof.nullifier]));
      await expect(pool.exit(proof))
        .to.emit(account, "CalledBack")
        .withArgs(true, pool.interface.encodeFunctionResult("isSpent", [true]));
    });
  });
});
