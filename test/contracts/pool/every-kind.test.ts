import { loadFixture } from "@nomicfoundation/hardhat-toolbox/network-helpers";
import { expect } from "chai";
import { ZeroAddress } from "ethers";
import { ethers } from "hardhat";
import { commitmentOf, nullifierOf, precommitmentOf } from "../../../sdk/protocol/note";
import { expectEvents, expectRevert } from "../../support/contract-assertions";
import { fundedPools, POOL_KINDS } from "../../support/contract-fixtures";
import {
  changeOf,
  deposit,
  FEE,
  holdingOf,
  noteOf,
  noteTreeOf,
  PARTIAL,
  proveExit,
  proveWithdrawal,
  RECIPIENT,
  REFUND,
  RELAYER,
  VALUE,
  withdraw,
} from "../../support/pool-actions";

const holdings = (pool, ...accounts) => Promise.all(accounts.map((account) => holdingOf(pool, account)));

for (const { name, isToken, denomination, isEnforced } of POOL_KINDS) {
  describe(`PrivacyPool, as an ${name}`, () => {
    const refund = isToken ? REFUND : 0n;

    async function setUp() {
      const fixture = await loadFixture(fundedPools);
      return { ...fixture, pool: fixture.pools[name] };
    }

    function withdrawn({ proof }, { changeIndex = 0, canonical = true } = {}) {
      const { nullifier, change, association, amount } = proof;
      return [
        "Withdrawn",
        RECIPIENT,
        RELAYER,
        nullifier,
        change,
        changeIndex,
        association,
        amount,
        FEE,
        refund,
        canonical,
      ];
    }

    it("says what it is", async () => {
      const { pool, token, registry, verifier } = await setUp();
      expect(await pool.asset()).to.equal(isToken ? token.target : ZeroAddress);
      expect(await pool.denomination()).to.equal(denomination);
      expect(await pool.isEnforced()).to.equal(isEnforced);
      expect(await pool.registry()).to.equal(registry);
      expect(await pool.verifier()).to.equal(verifier);
    });

    it("takes a deposit", async () => {
      const { pool, bob } = await setUp();
      const note = noteOf(3);
      const event = ["Deposited", bob.address, 3, precommitmentOf(note), VALUE, commitmentOf(note), 3];
      await expectEvents(pool, deposit(pool, bob), event);
      expect(await holdingOf(pool, pool)).to.equal(4n * VALUE);
    });

    it("pays a whole note once, to recipient and relayer, and adds no note", async () => {
      const { pool } = await setUp();
      const withdrawal = await proveWithdrawal(pool);
      await expectEvents(pool, withdraw(pool, withdrawal), withdrawn(withdrawal));

      expect(await holdings(pool, pool, RECIPIENT, RELAYER)).to.deep.equal([2n * VALUE, VALUE - FEE, FEE]);
      expect(await ethers.provider.getBalance(RECIPIENT)).to.equal(isToken ? REFUND : VALUE - FEE);
      expect(await pool.noteCount()).to.equal(3);
      await expectRevert(pool, withdraw(pool, withdrawal), "NullifierAlreadySpent", nullifierOf(noteOf(0)));
    });

    it("pays an exit once, to the depositor, whoever sends it", async () => {
      const { pool, alice, stranger } = await setUp();
      const before = await holdingOf(pool, alice);
      const proof = await proveExit(pool, { note: noteOf(0) });
      const nullifier = nullifierOf(noteOf(0));
      await expectEvents(pool, pool.connect(stranger).exit(proof), ["Exited", alice.address, 0, nullifier, VALUE]);

      expect(await holdings(pool, pool, alice)).to.deep.equal([2n * VALUE, before + VALUE]);
      expect(await pool.isSpent(nullifier)).to.equal(true);
      await expectRevert(pool, pool.exit(proof), "NullifierAlreadySpent", nullifier);
    });

    for (const order of [
      ["withdrawal", "exit"],
      ["exit", "withdrawal"],
    ]) {
      it(`refuses the ${order[1]} of a note after its ${order[0]}`, async () => {
        const { pool } = await setUp();
        const [withdrawal, proof] = [await proveWithdrawal(pool), await proveExit(pool, { note: noteOf(0) })];
        const spend = { withdrawal: () => withdraw(pool, withdrawal), exit: () => pool.exit(proof) };
        await spend[order[0]]();
        await expectRevert(pool, spend[order[1]](), "NullifierAlreadySpent", proof.nullifier);
      });
    }

    it(`${isEnforced ? "refuses" : "pays, and marks,"} a withdrawal under a root that a removal voided`, async () => {
      const { pool, registry, guardian } = await setUp();
      const withdrawal = await proveWithdrawal(pool);
      await registry.connect(guardian).exclude(pool, [0]);
      const call = withdraw(pool, withdrawal);
      if (isEnforced) await expectRevert(pool, call, "ListRootNotValid", withdrawal.proof.association);
      else await expectEvents(pool, call, withdrawn(withdrawal, { canonical: false }));
    });

    if (denomination !== 0n) return;

    it("pays part of a note, and keeps the rest as change under the same deposit", async () => {
      const { pool, alice } = await setUp();
      const change = changeOf(noteOf(0));
      const withdrawal = await proveWithdrawal(pool, PARTIAL);
      await expectEvents(pool, withdraw(pool, withdrawal), withdrawn(withdrawal, { changeIndex: 3 }));
      expect(await holdings(pool, RECIPIENT, RELAYER)).to.deep.equal([PARTIAL.amount - FEE, FEE]);
      expect(await pool.depositCount()).to.equal(3);

      await expectEvents(pool, pool.checkpoint(), ["Checkpointed", (await noteTreeOf(pool)).root, 4]);
      const exit = pool.exit(await proveExit(pool, { note: change }));
      await expectEvents(pool, exit, ["Exited", alice.address, 0, nullifierOf(change), VALUE - PARTIAL.amount]);
      expect(await holdingOf(pool, pool)).to.equal(2n * VALUE);
    });
  });
}
