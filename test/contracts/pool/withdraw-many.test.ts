import { loadFixture, time } from "@nomicfoundation/hardhat-toolbox/network-helpers";
import { expect } from "chai";
import { MaxUint256, ZeroAddress } from "ethers";
import { ethers } from "hardhat";
import { MAX_NOTES_PER_WITHDRAWAL } from "../../../sdk/protocol/context";
import { FIELD } from "../../../sdk/protocol/field";
import { PRAGUE_PRICES, withdrawGasLimit } from "../../../sdk/protocol/gas";
import { nullifierOf } from "../../../sdk/protocol/note";
import { expectEvents, expectRevert } from "../../support/contract-assertions";
import { addressOf, WAITING_PERIOD } from "../../support/contract-deployment";
import { fundedPools } from "../../support/contract-fixtures";
import { setNoteCount } from "../../support/contract-storage";
import {
  changeOf,
  DEADLINE,
  deposit,
  FEE,
  holdingOf,
  noteOf,
  noteTreeOf,
  PARTIAL,
  proveExit,
  proveMany,
  proveWithdrawal,
  RECIPIENT,
  REFUND,
  RELAYER,
  VALUE,
  withdraw,
  withdrawMany,
} from "../../support/pool-actions";

const OPEN_POOL = "open token pool of one amount";
/** The usual payment's first part, with less from its second note. */
const WITH_CHANGE = [{ note: noteOf(0) }, { note: noteOf(1), ...PARTIAL }];

/** Sends the pool's usual payment with its terms, or the proof at each given position, changed after proving. */
async function sendAltered(pool, changes) {
  const { proofs, terms } = await proveMany(pool);
  return withdrawMany(pool, {
    proofs: proofs.map((proof, i) => ({ ...proof, ...changes.each, ...changes[i] })),
    terms: { ...terms, ...changes.terms },
  });
}

function withdrawn(
  { nullifier, change, association, amount },
  { changeIndex = 0, fee = 0n, refund = 0n, canonical = true },
) {
  return ["Withdrawn", RECIPIENT, RELAYER, nullifier, change, changeIndex, association, amount, fee, refund, canonical];
}

const holdings = (pool) => Promise.all([pool, RECIPIENT, RELAYER].map((account) => holdingOf(pool, account)));

describe("PrivacyPool.withdrawMany", () => {
  for (const name of [
    "enforced ETH pool of any amount",
    "enforced ETH pool of one amount",
    "enforced token pool of any amount",
    OPEN_POOL,
  ]) {
    it(`pays two whole notes of an ${name}, once`, async () => {
      const pool = (await loadFixture(fundedPools)).pools[name];
      const payment = await proveMany(pool);
      const [[first, second], { refund }] = [payment.proofs, payment.terms];
      await expectEvents(
        pool,
        withdrawMany(pool, payment),
        withdrawn(first, { fee: FEE, refund }),
        withdrawn(second, {}),
      );

      expect(await holdings(pool)).to.deep.equal([VALUE, 2n * VALUE - FEE, FEE]);
      expect(await ethers.provider.getBalance(RECIPIENT)).to.equal(name.includes("token") ? REFUND : 2n * VALUE - FEE);
      expect([await pool.isSpent(second.nullifier), await pool.noteCount()]).to.deep.equal([true, 3]);
      await expectRevert(pool, withdrawMany(pool, payment), "NullifierAlreadySpent", first.nullifier);
    });
  }

  describe("of eight notes", () => {
    const IDS = [9, 0, 4, 1, 3, 8, 5, 7];
    const AMOUNTS = [1n, 7n, VALUE, 11n, VALUE, VALUE - 1n, 13n, 17n];
    const PARTS = IDS.map((id, i) => ({
      note: noteOf(id),
      amount: AMOUNTS[i],
      changeSecret: AMOUNTS[i] === VALUE ? undefined : 500n + BigInt(id),
    }));
    const SUM = AMOUNTS.reduce((sum, amount) => sum + amount);
    // All of the first three amounts, and part of the fourth.
    const LARGE_FEE = 1n + 7n + VALUE + 5n;

    async function eightNotes() {
      const fixture = await loadFixture(fundedPools);
      const { tokenPool: pool, registry, keeper, alice } = fixture;
      for (let id = 3; id < 10; id++) await deposit(pool, alice);
      await pool.checkpoint();
      await time.increase(WAITING_PERIOD);
      await registry.connect(keeper).submit(pool, [0], [0b11_1111_1011], [0b100], 0);
      return { ...fixture, pool, ...(await proveMany(pool, PARTS, { terms: { fee: LARGE_FEE } })) };
    }

    it("spreads a fee over the first notes to the last unit, and shows the refund once", async () => {
      const { pool, proofs, terms } = await loadFixture(eightNotes);
      const fees = [1n, 7n, VALUE, 5n, 0n, 0n, 0n, 0n];
      const changeIndexes = [10, 11, 0, 12, 0, 13, 14, 15];
      const events = proofs.map((proof, i) =>
        withdrawn(proof, { changeIndex: changeIndexes[i], fee: fees[i], refund: i === 0 ? REFUND : 0n }),
      );
      await expectEvents(pool, withdrawMany(pool, { proofs, terms }), ...events);
    });

    it("@gas fits the SDK's limit with a run of 31 carries", async () => {
      const { pool, proofs, terms } = await loadFixture(eightNotes);
      await setNoteCount(pool, 2 ** 31 - 3);
      const { gasUsed } = await (await withdrawMany(pool, { proofs, terms })).wait();
      // With room for two more changes, and for a real token and oracle.
      expect(gasUsed).to.be.below(withdrawGasLimit(PRAGUE_PRICES, 8) - 400_000n);
    });

    it("pays each payee in one transfer", async () => {
      const { pool, token, proofs, terms } = await loadFixture(eightNotes);
      const sent = await withdrawMany(pool, { proofs, terms });
      const transfers = await token.queryFilter("Transfer", sent.blockNumber);
      expect(transfers.map(({ args }) => [...args])).to.deep.equal([
        [pool.target, RECIPIENT, SUM - LARGE_FEE],
        [pool.target, RELAYER, LARGE_FEE],
      ]);
      await expect(sent).to.changeEtherBalances([pool, RECIPIENT], [0n, REFUND]);
    });

    it("leaves change that can be spent", async () => {
      const { pool, alice, proofs, terms } = await loadFixture(eightNotes);
      await withdrawMany(pool, { proofs, terms });
      await expectEvents(pool, pool.checkpoint(), ["Checkpointed", (await noteTreeOf(pool)).root, 16]);
      const change = changeOf(PARTS[7].note, PARTS[7]);
      const exit = pool.exit(await proveExit(pool, { note: change }));
      await expectEvents(pool, exit, ["Exited", alice, 7, nullifierOf(change), VALUE - 17n]);
    });

    it("refuses the rest when any one is dropped", async () => {
      const { pool, proofs, terms } = await loadFixture(eightNotes);
      for (const i of proofs.keys()) {
        await expectRevert(pool, withdrawMany(pool, { proofs: proofs.toSpliced(i, 1), terms }), "InvalidProof");
      }
    });

    it("refuses them in another order, even if the amounts keep theirs", async () => {
      const { pool, proofs, terms } = await loadFixture(eightNotes);
      for (const reordered of [proofs.toReversed(), proofs.with(2, proofs[4]).with(4, proofs[2])]) {
        await expectRevert(pool, withdrawMany(pool, { proofs: reordered, terms }), "InvalidProof");
      }
    });

    it("checks the last proof too", async () => {
      const { pool, proofs, terms } = await loadFixture(eightNotes);
      const forged = proofs.with(7, { ...proofs[7], points: proofs[6].points });
      await expectRevert(pool, withdrawMany(pool, { proofs: forged, terms }), "InvalidProof");
    });
  });

  describe("proofs", () => {
    it("refuses none, one and nine", async () => {
      const { pool } = await loadFixture(fundedPools);
      const { proofs, terms } = await proveMany(pool);
      expect(await pool.MAX_NOTES_PER_WITHDRAWAL()).to.equal(MAX_NOTES_PER_WITHDRAWAL);
      for (const count of [0, 1, 9]) {
        await expectRevert(pool, pool.withdrawMany(Array(count).fill(proofs[0]), terms), "InvalidProofCount", count);
      }
    });

    it("refuses one that is sent alone", async () => {
      const { pool } = await loadFixture(fundedPools);
      const { proofs, terms } = await proveMany(pool);
      for (const proof of proofs) await expectRevert(pool, withdraw(pool, { proof, terms }), "InvalidProof");
    });

    it("refuses one that was made for a lone withdrawal with the same terms", async () => {
      const { pool } = await loadFixture(fundedPools);
      await expectRevert(pool, sendAltered(pool, { 0: (await proveWithdrawal(pool)).proof }), "InvalidProof");
    });

    it("refuses one of another attempt with the same notes and terms, even for the same amount", async () => {
      const { pool } = await loadFixture(fundedPools);
      const { proofs } = await proveMany(pool, WITH_CHANGE);
      for (const i of [0, 1]) await expectRevert(pool, sendAltered(pool, { [i]: proofs[i] }), "InvalidProof");
    });

    it("refuses true proofs that spend one note twice", async () => {
      const { pool } = await loadFixture(fundedPools);
      const payment = await proveMany(pool, [{ note: noteOf(0) }, { note: noteOf(0) }]);
      await expectRevert(pool, withdrawMany(pool, payment), "NullifierAlreadySpent", nullifierOf(noteOf(0)));
    });

    it("spends no note when a later one was spent before", async () => {
      const { pool } = await loadFixture(fundedPools);
      await pool.exit(await proveExit(pool, { note: noteOf(1) }));
      await expectRevert(pool, sendAltered(pool, {}), "NullifierAlreadySpent", nullifierOf(noteOf(1)));
      await expect(withdraw(pool, await proveWithdrawal(pool))).to.changeEtherBalance(RECIPIENT, VALUE - FEE);
    });

    it("refuses true proofs that put a flagged deposit behind a listed one", async () => {
      const { pool } = await loadFixture(fundedPools);
      const payment = await proveMany(pool, [{ note: noteOf(0) }, { note: noteOf(2), list: undefined }]);
      await expectRevert(pool, withdrawMany(pool, payment), "AssociationsDiffer", payment.proofs[0].association, 2);
    });

    it("refuses two checkpoints, and a root that is none", async () => {
      const { pool, bob } = await loadFixture(fundedPools);
      const { proofs, terms } = await proveMany(pool);
      const under = (...roots) =>
        pool.withdrawMany(
          proofs.map((proof, i) => ({ ...proof, noteRoot: roots[i] })),
          terms,
        );
      await deposit(pool, bob);
      const [older, newer] = [proofs[0].noteRoot, await pool.noteRoot()];
      await expectRevert(pool, under(newer, newer), "UnknownCheckpoint", newer);
      await pool.checkpoint();
      await expectRevert(pool, under(older, newer), "NoteRootsDiffer", older, newer);
      await expectRevert(pool, under(newer, newer), "InvalidProof");
    });

    it("refuses an amount of zero, or one so large that the sum overflows", async () => {
      const { pool } = await loadFixture(fundedPools);
      await expectRevert(pool, sendAltered(pool, { 0: { amount: 0n } }), "ZeroAmount");
      await expectRevert(pool, sendAltered(pool, { each: { amount: MaxUint256 } }), "SignalOutsideField", MaxUint256);
    });

    it("refuses a later proof's change when it is altered, or outside the field", async () => {
      const { pool } = await loadFixture(fundedPools);
      await expectRevert(pool, sendAltered(pool, { 1: { change: 1n } }), "InvalidProof");
      await expectRevert(pool, sendAltered(pool, { 1: { change: FIELD } }), "SignalOutsideField", FIELD);
    });

    it("refuses proofs for another pool with the same notes and list", async () => {
      const { pool, fixedPool } = await loadFixture(fundedPools);
      await expectRevert(pool, withdrawMany(pool, await proveMany(fixedPool)), "InvalidProof");
    });

    it("refuses any amount but the denomination, and change, in either note", async () => {
      const { fixedPool: pool } = await loadFixture(fundedPools);
      for (const i of [0, 1]) {
        await expectRevert(pool, sendAltered(pool, { [i]: { amount: 5n } }), "AmountNotDenomination", 5, VALUE);
        await expectRevert(pool, sendAltered(pool, { [i]: { change: 5n } }), "ChangeNotAllowed", 5);
      }
    });
  });

  describe("terms", () => {
    it("refuses all that a lone withdrawal refuses, with the fee checked against the sum", async () => {
      const { pool } = await loadFixture(fundedPools);
      for (const [terms, ...error] of [
        [{ recipient: ZeroAddress }, "InvalidRecipient", ZeroAddress],
        [{ recipient: pool.target }, "InvalidRecipient", pool],
        [{ relayer: pool.target }, "InvalidRelayer", pool],
        [{ relayer: ZeroAddress }, "FeeWithoutRelayer", FEE],
        [{ fee: 2n * VALUE + 1n }, "FeeAboveAmount", 2n * VALUE + 1n, 2n * VALUE],
        [{ refund: 1n }, "RefundOnEthPool", 1],
        [{ deadline: 1n }, "DeadlinePassed", 1],
      ]) {
        await expectRevert(pool, sendAltered(pool, { terms }), ...error);
      }
    });

    it("takes the refund once, and not once for each note", async () => {
      const { tokenPool: pool } = await loadFixture(fundedPools);
      const { proofs, terms } = await proveMany(pool);
      for (const value of [0n, 2n * REFUND]) {
        await expectRevert(pool, pool.withdrawMany(proofs, terms, { value }), "WrongEthSent", value, REFUND);
      }
    });

    it("refuses a sanctioned recipient or relayer", async () => {
      for (const account of [RECIPIENT, RELAYER]) {
        const { pool, oracle } = await loadFixture(fundedPools);
        await oracle.addToSanctionsList([account]);
        await expectRevert(pool, sendAltered(pool, {}), "AccountSanctioned", account);
      }
    });

    it("refuses any term that was changed after proving", async () => {
      const { tokenPool } = await loadFixture(fundedPools);
      for (const terms of [
        { recipient: addressOf("thief") },
        { relayer: addressOf("thief") },
        { fee: 2n * VALUE },
        { refund: REFUND - 1n },
        { deadline: DEADLINE + 1n },
        { requireCanonical: true },
      ]) {
        await expectRevert(tokenPool, sendAltered(tokenPool, { terms }), "InvalidProof");
      }
    });
  });

  describe("under a root that a removal voided", () => {
    async function voided(name) {
      const { pools, registry, guardian } = await loadFixture(fundedPools);
      const payment = await proveMany(pools[name]);
      await registry.connect(guardian).exclude(pools[name], [1]);
      return { pool: pools[name], root: payment.proofs[0].association, ...payment };
    }

    it("is refused by an enforced pool", async () => {
      const { pool, root, ...payment } = await voided("enforced ETH pool of any amount");
      await expectRevert(pool, withdrawMany(pool, payment), "ListRootNotValid", root);
    });

    it("is marked in every event by an open pool, unless the terms forbid it", async () => {
      const { pool, root, proofs, terms } = await voided(OPEN_POOL);
      const strict = { proofs, terms: { ...terms, requireCanonical: true } };
      await expectRevert(pool, withdrawMany(pool, strict), "ListRootNotValid", root);
      await expectEvents(
        pool,
        withdrawMany(pool, { proofs, terms }),
        withdrawn(proofs[0], { fee: FEE, refund: REFUND, canonical: false }),
        withdrawn(proofs[1], { canonical: false }),
      );
    });
  });

  it("refuses while paused, and pays once resumed", async () => {
    const { pool, guardian, admin } = await loadFixture(fundedPools);
    const payment = await proveMany(pool, WITH_CHANGE);
    await pool.connect(guardian).pause();
    await expectRevert(pool, withdrawMany(pool, payment), "PoolPaused");
    await pool.connect(admin).unpause();
    await expect(withdrawMany(pool, payment)).to.changeEtherBalance(RECIPIENT, VALUE + PARTIAL.amount - FEE);
  });

  it("refuses change when the tree is full, and still pays whole notes", async () => {
    const { pool } = await loadFixture(fundedPools);
    const [partial, whole] = [await proveMany(pool, WITH_CHANGE), await proveMany(pool)];
    await setNoteCount(pool, 2 ** 32);
    await expectRevert(pool, withdrawMany(pool, partial), "NoteTreeFull");
    await expect(withdrawMany(pool, whole)).to.changeEtherBalance(pool, -2n * VALUE);
  });
});
