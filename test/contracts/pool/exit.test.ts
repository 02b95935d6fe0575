import { loadFixture, setCode } from "@nomicfoundation/hardhat-toolbox/network-helpers";
import { expect } from "chai";
import { ZeroAddress } from "ethers";
import { withdrawalContext, withdrawalTerms } from "../../../sdk/protocol/context";
import { FIELD } from "../../../sdk/protocol/field";
import { expectRevert } from "../../support/contract-assertions";
import { fundedPools } from "../../support/contract-fixtures";
import { setNoteCount } from "../../support/contract-storage";
import { listOf, noteOf, poolIdOf, proveExit, termsOf, VALUE } from "../../support/pool-actions";

const INVALID_OPCODE = "0xfe";

describe("PrivacyPool.exit", () => {
  it("refuses an id that is not taken, comparing all 256 bits", async () => {
    const { pool } = await loadFixture(fundedPools);
    const proof = await proveExit(pool);
    for (const association of [3n, 2n + 2n ** 24n, 2n + 2n ** 32n, 2n + 2n ** 128n, 2n + FIELD]) {
      await expectRevert(pool, pool.exit({ ...proof, association }), "UnknownDeposit", association);
    }
  });

  it("refuses a true proof that names a list in place of its deposit", async () => {
    const { pool } = await loadFixture(fundedPools);
    const list = await listOf(pool);
    await expectRevert(pool, pool.exit(await proveExit(pool, { note: noteOf(0), list })), "UnknownDeposit", list.root);
  });

  it("refuses another deposit's id, 0 above all", async () => {
    const { pool } = await loadFixture(fundedPools);
    const proof = await proveExit(pool);
    for (const association of [0n, 1n]) await expectRevert(pool, pool.exit({ ...proof, association }), "InvalidProof");
  });

  it("refuses change, which it would lose", async () => {
    const { pool } = await loadFixture(fundedPools);
    await expectRevert(pool, pool.exit({ ...(await proveExit(pool)), change: 5n }), "ChangeNotAllowed", 5);
  });

  it("refuses an amount of zero", async () => {
    const { pool } = await loadFixture(fundedPools);
    await expectRevert(pool, pool.exit({ ...(await proveExit(pool)), amount: 0n }), "ZeroAmount");
  });

  it("refuses a note root that is no checkpoint", async () => {
    const { pool } = await loadFixture(fundedPools);
    await expectRevert(pool, pool.exit({ ...(await proveExit(pool)), noteRoot: 5n }), "UnknownCheckpoint", 5);
  });

  it("refuses a proof for another pool", async () => {
    const { pool, openPool } = await loadFixture(fundedPools);
    await expectRevert(pool, pool.exit(await proveExit(openPool)), "InvalidProof");
  });

  it("refuses a proof that differs only in its action", async () => {
    const { pool } = await loadFixture(fundedPools);
    const noTerms = withdrawalTerms({ recipient: ZeroAddress, deadline: 0n, requireCanonical: false });
    const context = withdrawalContext(await poolIdOf(pool), noTerms);
    await expectRevert(pool, pool.exit(await proveExit(pool, { context })), "InvalidProof");
  });

  it("cannot be turned into a withdrawal from an open pool", async () => {
    const { openPool } = await loadFixture(fundedPools);
    await expectRevert(openPool, openPool.withdraw(await proveExit(openPool), await termsOf(openPool)), "InvalidProof");
  });

  it("refuses a second exit under the nullifier plus the field's modulus", async () => {
    const { pool } = await loadFixture(fundedPools);
    const proof = await proveExit(pool);
    await pool.exit(proof);
    const nullifier = proof.nullifier + FIELD;
    await expectRevert(pool, pool.exit({ ...proof, nullifier }), "SignalOutsideField", nullifier);
  });

  for (const [condition, arrange] of Object.entries({
    "the pool is paused": ({ pool, guardian }) => pool.connect(guardian).pause(),
    "the deposit is barred": ({ pool, registry, guardian }) => registry.connect(guardian).exclude(pool, [2]),
    "the depositor is sanctioned": ({ oracle, mallory }) => oracle.addToSanctionsList([mallory]),
    "the limits have changed": ({ pool, admin }) => pool.connect(admin).setDepositLimits(1, 1),
    "the tree is full": ({ pool }) => setNoteCount(pool, 2 ** 32),
    "the registry is broken": ({ registry }) => setCode(registry.target, INVALID_OPCODE),
    "the oracle is broken": ({ oracle }) => setCode(oracle.target, INVALID_OPCODE),
  })) {
    it(`pays a flagged deposit back when ${condition}`, async () => {
      const fixture = await loadFixture(fundedPools);
      const { pool, mallory } = fixture;
      const proof = await proveExit(pool);
      await arrange(fixture);
      await expect(pool.exit(proof)).to.changeEtherBalances([pool, mallory], [-VALUE, VALUE]);
    });
  }
});
