import { loadFixture } from "@nomicfoundation/hardhat-toolbox/network-helpers";
import { expect } from "chai";
import { expectRevert } from "../../support/contract-assertions";
import { fundedPools } from "../../support/contract-fixtures";
import {
  deposit,
  FEE,
  noteOf,
  proveExit,
  proveWithdrawal,
  RECIPIENT,
  RELAYER,
  VALUE,
  withdraw,
} from "../../support/pool-actions";

const Quirk = { ReturnsNothing: 1, ReturnsFalse: 2, DeliversLess: 3, DeliversMore: 4 };

describe("PrivacyPool with an unusual token", () => {
  for (const [quirk, received] of Object.entries({ DeliversLess: VALUE - 1n, DeliversMore: VALUE + 1n })) {
    it(`refuses a deposit when the token delivers ${received} of ${VALUE}`, async () => {
      const { tokenPool, token, alice } = await loadFixture(fundedPools);
      await token.setQuirk(Quirk[quirk]);
      await expectRevert(tokenPool, deposit(tokenPool, alice), "WrongTokensReceived", received, VALUE);
    });
  }

  it("neither makes nor spends a note when the token returns false", async () => {
    const { tokenPool: pool, token, alice } = await loadFixture(fundedPools);
    await token.setQuirk(Quirk.ReturnsFalse);
    await expectRevert(pool, deposit(pool, alice), "SafeERC20FailedOperation", token);
    await expectRevert(pool, withdraw(pool, await proveWithdrawal(pool)), "SafeERC20FailedOperation", token);
    await expectRevert(pool, pool.exit(await proveExit(pool, { note: noteOf(0) })), "SafeERC20FailedOperation", token);
  });

  it("takes and pays a token that returns nothing", async () => {
    const { tokenPool: pool, token, alice } = await loadFixture(fundedPools);
    const withdrawal = await proveWithdrawal(pool);
    await token.setQuirk(Quirk.ReturnsNothing);
    await expect(deposit(pool, alice)).to.changeTokenBalances(token, [alice, pool], [-VALUE, VALUE]);
    await expect(withdraw(pool, withdrawal)).to.changeTokenBalances(token, [RECIPIENT, RELAYER], [VALUE - FEE, FEE]);
  });
});
