import { loadFixture } from "@nomicfoundation/hardhat-toolbox/network-helpers";
import { expect } from "chai";
import { precommitmentOf } from "../../../sdk/protocol/note";
import { expectRevert } from "../../support/contract-assertions";
import { fundedPools } from "../../support/contract-fixtures";
import {
  FEE,
  noteOf,
  proveExit,
  proveMany,
  proveWithdrawal,
  REFUND,
  RELAYER,
  VALUE,
  withdraw,
  withdrawMany,
} from "../../support/pool-actions";

/** The contract account makes deposit 3 and proves its exit. */
async function exitOfAccount({ pool, account }) {
  const call = pool.interface.encodeFunctionData("deposit", [precommitmentOf(noteOf(3)), VALUE]);
  await account.execute(pool, call, { value: VALUE });
  await pool.checkpoint();
  return proveExit(pool, { note: noteOf(3) });
}

const callbacksOf = async (account) => (await account.queryFilter("CalledBack")).map(({ args }) => [...args]);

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

    it("keeps all of several notes until their sum is accepted", async () => {
      const { pool, account } = await loadFixture(fundedPools);
      const payment = await proveMany(pool, undefined, { terms: { recipient: account.target } });
      await account.setRefuses(true);
      await expectRevert(pool, withdrawMany(pool, payment), "EthTransferFailed", account, 2n * VALUE - FEE);

      await account.setRefuses(false);
      await expect(withdrawMany(pool, payment)).to.changeEtherBalance(account, 2n * VALUE - FEE);
    });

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
    for (const [outer, amount] of Object.entries({ withdraw: VALUE, withdrawMany: 2n * VALUE })) {
      for (const inner of ["deposit", "withdraw", "withdrawMany", "exit"]) {
        it(`pays ${outer} in one transfer, and refuses ${inner} from inside it`, async () => {
          const { pool, account } = await loadFixture(fundedPools);
          const toAccount = { terms: { recipient: account.target } };
          const [one, many] = [await proveWithdrawal(pool, toAccount), await proveMany(pool, undefined, toAccount)];
          const args = {
            deposit: [1, VALUE],
            withdraw: [one.proof, one.terms],
            withdrawMany: [many.proofs, many.terms],
            exit: [await proveExit(pool)],
          };
          await account.setCallback(pool.interface.encodeFunctionData(inner, args[inner]));

          const sent = await pool[outer](...args[outer]);
          const refusal = pool.interface.encodeErrorResult("ReentrancyGuardReentrantCall");
          expect(await callbacksOf(account)).to.deep.equal([[false, refusal]]);
          await expect(sent).to.changeEtherBalances([pool, account], [-amount, amount - FEE]);
        });
      }
    }

    it("shows the last of several notes as spent before it pays", async () => {
      const { pool, account } = await loadFixture(fundedPools);
      const payment = await proveMany(pool, undefined, { terms: { recipient: account.target } });
      await account.setCallback(pool.interface.encodeFunctionData("isSpent", [payment.proofs[1].nullifier]));
      await withdrawMany(pool, payment);
      expect(await callbacksOf(account)).to.deep.equal([
        [true, pool.interface.encodeFunctionResult("isSpent", [true])],
      ]);
    });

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
