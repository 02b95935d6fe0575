import { loadFixture, time } from "@nomicfoundation/hardhat-toolbox/network-helpers";
import { expect } from "chai";
import { MaxUint256, ZeroAddress } from "ethers";
import { FIELD, hash3 } from "../../../sdk/protocol/field";
import { commitmentOf, nullifierOf, precommitmentOf } from "../../../sdk/protocol/note";
import { expectEvents, expectRevert } from "../../support/contract-assertions";
import { MAXIMUM_DEPOSIT, MINIMUM_DEPOSIT } from "../../support/contract-deployment";
import { emptyPools } from "../../support/contract-fixtures";
import { setDepositCount, setNoteCount } from "../../support/contract-storage";
import { deposit, holdingOf, noteOf, proveExit, VALUE } from "../../support/pool-actions";

describe("PrivacyPool.deposit", () => {
  for (const precommitment of [0n, FIELD, MaxUint256]) {
    it(`refuses the precommitment ${precommitment}`, async () => {
      const { pool } = await loadFixture(emptyPools);
      const call = pool.deposit(precommitment, VALUE, { value: VALUE });
      await expectRevert(pool, call, "InvalidPrecommitment", precommitment);
    });
  }

  it("refuses a value one wei outside the limits", async () => {
    const { pool, alice } = await loadFixture(emptyPools);
    for (const value of [MINIMUM_DEPOSIT - 1n, MAXIMUM_DEPOSIT + 1n]) {
      await expectRevert(
        pool,
        deposit(pool, alice, value),
        "ValueOutsideLimits",
        value,
        MINIMUM_DEPOSIT,
        MAXIMUM_DEPOSIT,
      );
    }
  });

  it("refuses any value but the denomination", async () => {
    const { fixedPool, alice } = await loadFixture(emptyPools);
    for (const value of [VALUE - 1n, VALUE + 1n]) {
      await expectRevert(fixedPool, deposit(fixedPool, alice, value), "ValueOutsideLimits", value, VALUE, VALUE);
    }
  });

  it("refuses more or less ETH than the value", async () => {
    const { pool } = await loadFixture(emptyPools);
    for (const sent of [VALUE - 1n, VALUE + 1n]) {
      await expectRevert(pool, pool.deposit(1, VALUE, { value: sent }), "WrongEthSent", sent, VALUE);
    }
  });

  it("refuses ETH on a token pool", async () => {
    const { tokenPool, alice } = await loadFixture(emptyPools);
    await expectRevert(tokenPool, tokenPool.connect(alice).deposit(1, VALUE, { value: 1 }), "WrongEthSent", 1, 0);
  });

  it("refuses ETH that is sent with no call", async () => {
    const { pool, alice } = await loadFixture(emptyPools);
    await expect(alice.sendTransaction({ to: pool, value: VALUE })).to.be.revertedWithoutReason();
  });

  it("refuses a sanctioned depositor for as long as the oracle is set", async () => {
    const { pool, oracle, admin, mallory } = await loadFixture(emptyPools);
    await oracle.addToSanctionsList([mallory]);
    await expectRevert(pool, deposit(pool, mallory), "AccountSanctioned", mallory);

    await pool.connect(admin).setSanctionsOracle(ZeroAddress);
    await expect(deposit(pool, mallory)).to.emit(pool, "Deposited");
  });

  it("refuses while paused", async () => {
    const { pool, guardian, alice } = await loadFixture(emptyPools);
    await pool.connect(guardian).pause();
    await expectRevert(pool, deposit(pool, alice), "PoolPaused");
  });

  it("refuses a deposit past the last id", async () => {
    const { pool, alice } = await loadFixture(emptyPools);
    await setDepositCount(pool, 2 ** 24);
    await expectRevert(pool, deposit(pool, alice), "DepositIdsExhausted");
  });

  it("refuses when the note tree is full", async () => {
    const { pool, alice } = await loadFixture(emptyPools);
    await setNoteCount(pool, 2 ** 32);
    await expectRevert(pool, deposit(pool, alice), "NoteTreeFull");
  });

  it("takes a value at either limit", async () => {
    const { pool, alice } = await loadFixture(emptyPools);
    await deposit(pool, alice, MINIMUM_DEPOSIT);
    await deposit(pool, alice, MAXIMUM_DEPOSIT);
    expect(await holdingOf(pool, pool)).to.equal(MINIMUM_DEPOSIT + MAXIMUM_DEPOSIT);
  });

  it("hashes the largest precommitment and value as the SDK does", async () => {
    const { tokenPool, token, admin, alice } = await loadFixture(emptyPools);
    const [precommitment, value] = [FIELD - 1n, 2n ** 128n - 1n];
    await tokenPool.connect(admin).setDepositLimits(1, value);
    await token.mint(alice, value);
    const commitment = hash3(precommitment, value, 0n);
    const call = tokenPool.connect(alice).deposit(precommitment, value);
    await expectEvents(tokenPool, call, ["Deposited", alice.address, 0, precommitment, value, commitment, 0]);
  });

  it("returns the id, and records depositor and time under it", async () => {
    const { pool, alice, bob } = await loadFixture(emptyPools);
    await deposit(pool, alice);
    expect(await pool.deposit.staticCall(1, VALUE, { value: VALUE })).to.equal(1);
    await deposit(pool, bob);

    expect(await pool.getDeposit(1)).to.deep.equal([bob.address, await time.latest()]);
    expect(await pool.depositCount()).to.equal(2);
    await expectRevert(pool, pool.getDeposit(2), "UnknownDeposit", 2);
  });

  it("makes two notes of a repeated precommitment, and both can be spent", async () => {
    const { pool, alice } = await loadFixture(emptyPools);
    const notes = [0, 1].map((depositId) => ({ ...noteOf(0), depositId }));
    const precommitment = precommitmentOf(noteOf(0));
    for (const [id, note] of notes.entries()) {
      const call = pool.connect(alice).deposit(precommitment, VALUE, { value: VALUE });
      await expectEvents(pool, call, ["Deposited", alice.address, id, precommitment, VALUE, commitmentOf(note), id]);
    }
    await pool.checkpoint();

    for (const note of notes) {
      expect(await pool.isSpent(nullifierOf(note))).to.equal(false);
      await expect(pool.exit(await proveExit(pool, { note }))).to.changeEtherBalance(alice, VALUE);
    }
  });
});
