import { loadFixture, takeSnapshot, time } from "@nomicfoundation/hardhat-toolbox/network-helpers";
import { expect } from "chai";
import { ZeroAddress } from "ethers";
import { withdrawalContext } from "../../../sdk/protocol/context";
import { FIELD } from "../../../sdk/protocol/field";
import { InclusionList } from "../../../sdk/protocol/inclusion-list";
import { expectEvents, expectRevert } from "../../support/contract-assertions";
import { addressOf } from "../../support/contract-deployment";
import { fundedPools } from "../../support/contract-fixtures";
import { setNoteCount } from "../../support/contract-storage";
import {
  DEADLINE,
  deposit,
  FEE,
  noteOf,
  PARTIAL,
  poolIdOf,
  proveWithdrawal,
  RECIPIENT,
  REFUND,
  RELAYER,
  termsOf,
  VALUE,
  withdraw,
} from "../../support/pool-actions";

/** Sends the pool's usual withdrawal with some fields changed after proving. */
async function withdrawAltered(pool, changes) {
  const { proof, terms } = await proveWithdrawal(pool);
  return withdraw(pool, { proof: { ...proof, ...changes.proof }, terms: { ...terms, ...changes.terms } });
}

describe("PrivacyPool.withdraw", () => {
  describe("terms", () => {
    it("refuses a recipient that is zero or the pool", async () => {
      const { pool } = await loadFixture(fundedPools);
      for (const recipient of [ZeroAddress, pool.target]) {
        await expectRevert(pool, withdrawAltered(pool, { terms: { recipient } }), "InvalidRecipient", recipient);
      }
    });

    it("refuses the pool as relayer", async () => {
      const { pool } = await loadFixture(fundedPools);
      await expectRevert(pool, withdrawAltered(pool, { terms: { relayer: pool.target } }), "InvalidRelayer", pool);
    });

    it("refuses a fee above the amount", async () => {
      const { pool } = await loadFixture(fundedPools);
      const fee = VALUE + 1n;
      await expectRevert(pool, withdrawAltered(pool, { terms: { fee } }), "FeeAboveAmount", fee, VALUE);
    });

    it("refuses a fee with no relayer", async () => {
      const { pool } = await loadFixture(fundedPools);
      await expectRevert(pool, withdrawAltered(pool, { terms: { relayer: ZeroAddress } }), "FeeWithoutRelayer", FEE);
    });

    it("refuses a refund on an ETH pool", async () => {
      const { pool } = await loadFixture(fundedPools);
      await expectRevert(pool, withdrawAltered(pool, { terms: { refund: 1n } }), "RefundOnEthPool", 1);
    });

    it("refuses more or less ETH than the refund", async () => {
      const { pool, tokenPool } = await loadFixture(fundedPools);
      for (const [target, sent, expected] of [
        [pool, 1n, 0n],
        [tokenPool, REFUND - 1n, REFUND],
        [tokenPool, REFUND + 1n, REFUND],
      ]) {
        const { proof, terms } = await proveWithdrawal(target);
        await expectRevert(target, target.withdraw(proof, terms, { value: sent }), "WrongEthSent", sent, expected);
      }
    });

    it("refuses an amount of zero", async () => {
      const { pool } = await loadFixture(fundedPools);
      await expectRevert(pool, withdrawAltered(pool, { proof: { amount: 0n }, terms: { fee: 0n } }), "ZeroAmount");
    });

    it("refuses any amount but the denomination, and change beside it", async () => {
      const { fixedPool: pool } = await loadFixture(fundedPools);
      for (const amount of [VALUE - 1n, VALUE + 1n]) {
        await expectRevert(pool, withdrawAltered(pool, { proof: { amount } }), "AmountNotDenomination", amount, VALUE);
      }
      await expectRevert(pool, withdrawAltered(pool, { proof: { change: 5n } }), "ChangeNotAllowed", 5);
    });

    for (const [party, account] of Object.entries({ recipient: RECIPIENT, relayer: RELAYER })) {
      it(`refuses a sanctioned ${party} until it is delisted`, async () => {
        const { pool, oracle } = await loadFixture(fundedPools);
        const withdrawal = await proveWithdrawal(pool);
        await oracle.addToSanctionsList([account]);
        await expectRevert(pool, withdraw(pool, withdrawal), "AccountSanctioned", account);
        await oracle.removeFromSanctionsList([account]);
        await expect(withdraw(pool, withdrawal)).to.emit(pool, "Withdrawn");
      });
    }

    it("pays at the deadline and not a second later", async () => {
      const { pool } = await loadFixture(fundedPools);
      const withdrawal = await proveWithdrawal(pool);
      const present = await takeSnapshot();
      try {
        await time.setNextBlockTimestamp(DEADLINE);
        await expect(withdraw(pool, withdrawal)).to.emit(pool, "Withdrawn");
        await time.setNextBlockTimestamp(DEADLINE + 1n);
        await expectRevert(pool, withdraw(pool, withdrawal), "DeadlinePassed", DEADLINE);
      } finally {
        await present.restore();
      }
    });

    it("needs no relayer, and then does not ask the oracle about one", async () => {
      const { pool, oracle } = await loadFixture(fundedPools);
      await oracle.addToSanctionsList([ZeroAddress]);
      const withdrawal = await proveWithdrawal(pool, { terms: { relayer: ZeroAddress, fee: 0n } });
      await expect(withdraw(pool, withdrawal)).to.changeEtherBalances([pool, RECIPIENT], [-VALUE, VALUE]);
    });
  });

  describe("proof", () => {
    it("refuses a note root that is no checkpoint, even the current one", async () => {
      const { pool, bob } = await loadFixture(fundedPools);
      const { proof, terms } = await proveWithdrawal(pool);
      await deposit(pool, bob);
      for (const noteRoot of [0n, await pool.noteRoot(), proof.association]) {
        await expectRevert(pool, pool.withdraw({ ...proof, noteRoot }, terms), "UnknownCheckpoint", noteRoot);
      }
    });

    for (const signal of ["nullifier", "change", "association", "amount"]) {
      it(`refuses ${signal} plus the field's modulus`, async () => {
        const { openPool } = await loadFixture(fundedPools);
        const alias = (await proveWithdrawal(openPool)).proof[signal] + FIELD;
        const call = withdrawAltered(openPool, { proof: { [signal]: alias } });
        await expectRevert(openPool, call, "SignalOutsideField", alias);
      });
    }

    it("refuses a proof with any signal changed", async () => {
      const { openPool: pool, bob } = await loadFixture(fundedPools);
      const { proof, terms } = await proveWithdrawal(pool);
      await deposit(pool, bob);
      await pool.checkpoint();
      for (const changed of [
        { nullifier: proof.nullifier + 1n },
        { change: 1n },
        { noteRoot: await pool.noteRoot() },
        { association: proof.association + 1n },
        { amount: proof.amount + 1n },
      ]) {
        await expectRevert(pool, pool.withdraw({ ...proof, ...changed }, terms), "InvalidProof");
      }
    });

    it("refuses points that are zero or off the curve", async () => {
      const { pool } = await loadFixture(fundedPools);
      const { points } = (await proveWithdrawal(pool)).proof;
      for (const altered of [points.map(() => 0n), points.with(0, points[0] + 1n)]) {
        await expectRevert(pool, withdrawAltered(pool, { proof: { points: altered } }), "InvalidProof");
      }
    });

    for (const [field, value] of Object.entries({
      recipient: addressOf("thief"),
      relayer: addressOf("thief"),
      fee: FEE + 1n,
      refund: REFUND - 1n,
      deadline: DEADLINE + 1n,
      requireCanonical: true,
    })) {
      it(`refuses a proof whose ${field} was changed`, async () => {
        const { tokenPool } = await loadFixture(fundedPools);
        await expectRevert(tokenPool, withdrawAltered(tokenPool, { terms: { [field]: value } }), "InvalidProof");
      });
    }

    it("refuses a proof for another pool with the same notes and list", async () => {
      const { pool, openPool } = await loadFixture(fundedPools);
      await expectRevert(pool, withdraw(pool, await proveWithdrawal(openPool)), "InvalidProof");
    });

    it("refuses a proof for another chain", async () => {
      const { pool } = await loadFixture(fundedPools);
      const context = withdrawalContext({ ...(await poolIdOf(pool)), chainId: 1 }, await termsOf(pool));
      await expectRevert(pool, withdraw(pool, await proveWithdrawal(pool, { context })), "InvalidProof");
    });
  });

  describe("list", () => {
    it("refuses a list that the prover made up", async () => {
      const { pool } = await loadFixture(fundedPools);
      const list = new InclusionList([0b111n]);
      const withdrawal = await proveWithdrawal(pool, { note: noteOf(2), list });
      await expectRevert(pool, withdraw(pool, withdrawal), "ListRootNotValid", list.root);
    });

    it("refuses a deposit's id or a checkpoint in place of a list root", async () => {
      const { pool } = await loadFixture(fundedPools);
      for (const association of [0n, 1n, await pool.noteRoot()]) {
        await expectRevert(pool, withdrawAltered(pool, { proof: { association } }), "ListRootNotValid", association);
      }
    });

    it("refuses a removed deposit under each root that held it", async () => {
      const { pool, registry, keeper } = await loadFixture(fundedPools);
      const withdrawals = [await proveWithdrawal(pool)];
      await registry.connect(keeper).submit(pool, [0], [0b111], [0], 0);
      withdrawals.push(await proveWithdrawal(pool));
      await registry.connect(keeper).submit(pool, [0], [0b110], [0b001], 0);
      for (const withdrawal of withdrawals) {
        await expectRevert(pool, withdraw(pool, withdrawal), "ListRootNotValid", withdrawal.proof.association);
      }
    });

    it("lets requireCanonical stop an open pool from paying after a removal", async () => {
      const { openPool: pool, registry, guardian, admin, keeper } = await loadFixture(fundedPools);
      const withdrawal = await proveWithdrawal(pool, { terms: { requireCanonical: true } });
      await registry.connect(guardian).exclude(pool, [1]);
      await expectRevert(pool, withdraw(pool, withdrawal), "ListRootNotValid", withdrawal.proof.association);

      await registry.connect(admin).pardon(pool, [1]);
      await registry.connect(keeper).submit(pool, [0], [0b011], [0b100], 0);
      await expect(withdraw(pool, withdrawal)).to.emit(pool, "Withdrawn");
    });

    it("keeps a proof good through a burst of deposits, checkpoints and additions", async () => {
      const { pool, registry, keeper, bob } = await loadFixture(fundedPools);
      const withdrawal = await proveWithdrawal(pool);
      for (let i = 0; i < 70; i++) {
        await deposit(pool, bob);
        await pool.checkpoint();
      }
      await registry.connect(keeper).submit(pool, [0], [0b111], [0], 0);
      await expect(withdraw(pool, withdrawal)).to.changeEtherBalance(RECIPIENT, VALUE - FEE);
    });
  });

  it("refuses while paused, and pays once resumed", async () => {
    const { pool, guardian, admin } = await loadFixture(fundedPools);
    const withdrawal = await proveWithdrawal(pool);
    await pool.connect(guardian).pause();
    await expectRevert(pool, withdraw(pool, withdrawal), "PoolPaused");
    await pool.connect(admin).unpause();
    await expect(withdraw(pool, withdrawal)).to.emit(pool, "Withdrawn");
  });

  it("refuses change when the tree is full, and still pays a whole note", async () => {
    const { pool } = await loadFixture(fundedPools);
    const [partial, whole] = [await proveWithdrawal(pool, PARTIAL), await proveWithdrawal(pool)];
    await setNoteCount(pool, 2 ** 32);
    await expectRevert(pool, withdraw(pool, partial), "NoteTreeFull");
    await expect(withdraw(pool, whole)).to.changeEtherBalance(pool, -VALUE);
  });

  it("adds a change note of nothing, which hides that the note is used up", async () => {
    const { pool } = await loadFixture(fundedPools);
    const { proof, terms } = await proveWithdrawal(pool, { changeSecret: 1n });
    const signals = [proof.nullifier, proof.change, 3, proof.association, VALUE];
    await expectEvents(pool, pool.withdraw(proof, terms), ["Withdrawn", RECIPIENT, RELAYER, ...signals, FEE, 0, true]);
    expect(await pool.noteCount()).to.equal(4);
  });
});
