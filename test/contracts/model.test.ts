import { loadFixture, time } from "@nomicfoundation/hardhat-toolbox/network-helpers";
import { expect } from "chai";
import fc from "fast-check";
import { ethers } from "hardhat";
import { commitmentOf, nullifierOf } from "../../sdk/protocol/note";
import { NoteTree } from "../../sdk/protocol/note-tree";
import { expectNoGaps, expectRevert } from "../support/contract-assertions";
import { DAY, fundedAccount, poolParameters, ROLES, WAITING_PERIOD } from "../support/contract-deployment";
import { emptyPools } from "../support/contract-fixtures";
import {
  changeOf,
  deposit,
  FEE,
  holdingOf,
  noteOf,
  proveExit,
  proveMany,
  proveWithdrawal,
  RECIPIENT,
  RELAYER,
  VALUE,
  withdraw,
  withdrawMany,
} from "../support/pool-actions";
import { masksOf, RegistryModel } from "../support/registry-model";

const SEED = 610;
const RUNS = 2;
const STEPS_PER_RUN = 70;

const choose = (items, pick) => items[pick % items.length];

/** Takes each step on the chain and in a model. A step returns its outcome, or nothing if it did not apply. */
class Scenario {
  tree = new NoteTree();
  deposits = [];
  unspent = [];
  spent = [];
  isPaused = false;
  isRenounced = false;

  static async start() {
    const fixture = await loadFixture(emptyPools);
    const candidates = [fixture.keeper, await fundedAccount("second keeper"), await fundedAccount("third keeper")];
    // A token pool, so that gas fees do not touch the balances compared.
    const scenario = Object.assign(new Scenario(), fixture, { pool: fixture.tokenPool, candidates });
    scenario.model = new RegistryModel([fixture.keeper]);
    scenario.balances = new Map();
    for (const account of [scenario.pool.target, fixture.alice.address, fixture.bob.address, RECIPIENT, RELAYER]) {
      scenario.balances.set(account, await holdingOf(scenario.pool, account));
    }
    return scenario;
  }

  async deposit({ pick }) {
    const depositor = choose([this.alice, this.bob], pick);
    const note = noteOf(this.deposits.length, VALUE + BigInt(pick));
    const call = deposit(this.pool, depositor, note.value);
    if (this.isPaused) return this.#refused(call, "PoolPaused");
    await call;
    this.deposits.push({ depositor, time: await time.latest() });
    this.#addNote(note);
    this.#move(depositor.address, this.pool.target, note.value);
    return "done";
  }

  async withdraw({ pick, flag: isPartial }) {
    const options = this.unspent.flatMap((note) =>
      this.model.history.filter((list) => list.includes(note.depositId)).map((list) => ({ note, list })),
    );
    if (options.length === 0) return;
    const { note, list } = choose(options, pick);
    const part = isPartial ? { amount: note.value / 2n, changeSecret: note.secret + 1n } : { amount: note.value };
    await this.pool.checkpoint();
    const call = withdraw(this.pool, await proveWithdrawal(this.pool, { note, list, noteTree: this.tree, ...part }));
    if (this.isPaused) return this.#refused(call, "PoolPaused");
    if (!this.model.validRoots.has(list.root)) return this.#refused(call, "ListRootNotValid", list.root);
    await call;
    this.#spend(note);
    if (isPartial) this.#addNote(changeOf(note, part));
    this.#move(this.pool.target, RECIPIENT, part.amount - FEE);
    this.#move(this.pool.target, RELAYER, FEE);
    return isPartial ? "partial" : "whole";
  }

  async withdrawMany({ pick, flag: isFeeLarge }) {
    const listedIn = (list) => this.unspent.filter((note) => list.includes(note.depositId));
    const lists = this.model.history.filter((list) => listedIn(list).length >= 2);
    if (lists.length === 0) return;
    const list = choose(lists, pick);
    const parts = listedIn(list)
      .slice(-2 - (pick % 2))
      .map((note, i) =>
        (pick >> (i + 1)) % 2
          ? { note, amount: note.value }
          : { note, amount: note.value / 3n, changeSecret: note.secret + 1n },
      );
    const fee = isFeeLarge ? parts[0].amount + 1n : FEE;
    await this.pool.checkpoint();
    const call = withdrawMany(
      this.pool,
      await proveMany(this.pool, parts, { list, noteTree: this.tree, terms: { fee } }),
    );
    if (this.isPaused) return this.#refused(call, "PoolPaused");
    if (!this.model.validRoots.has(list.root)) return this.#refused(call, "ListRootNotValid", list.root);
    await call;
    for (const part of parts) {
      this.#spend(part.note);
      if (part.changeSecret) this.#addNote(changeOf(part.note, part));
      this.#move(this.pool.target, RECIPIENT, part.amount);
    }
    this.#move(RECIPIENT, RELAYER, fee);
    return "done";
  }

  async exit({ pick }) {
    if (this.unspent.length === 0) return;
    const note = choose(this.unspent, pick);
    await this.pool.checkpoint();
    await this.pool.exit(await proveExit(this.pool, { note, noteTree: this.tree }));
    this.#spend(note);
    this.#move(this.pool.target, this.deposits[note.depositId].depositor.address, note.value);
    return "done";
  }

  async vote({ pick, flag: isHasty, verdicts }) {
    if (this.deposits.length === 0) return;
    const keeper = choose([...this.model.keepers], pick);
    const now = await time.latest();
    const eligibleAt = (id) => this.deposits[id].time + WAITING_PERIOD;
    const ballot = new Map(this.deposits.map((_, id) => [id, choose(verdicts, id)]));
    const early = [...ballot.keys()].filter((id) => ballot.get(id) === "include" && now < eligibleAt(id));
    const submit = () => this.registry.connect(keeper).submit(this.pool, ...masksOf([0], ballot), 0);
    if (isHasty && early.length > 0) {
      await expectRevert(this.registry, submit(), "DepositTooYoung", early.at(-1), eligibleAt(early.at(-1)));
    }
    for (const id of early) ballot.delete(id);
    await submit();
    this.model.submit(keeper, [0], ballot);
    return "done";
  }

  async exclude({ pick }) {
    if (this.deposits.length === 0) return;
    const ids = [pick % this.deposits.length];
    await this.registry.connect(this.guardian).exclude(this.pool, ids);
    this.model.exclude(ids);
    return "done";
  }

  async pardon({ pick }) {
    if (this.model.barred.size === 0) return;
    const ids = [choose([...this.model.barred], pick)];
    await this.registry.connect(this.admin).pardon(this.pool, ids);
    this.model.pardon(ids);
    return "done";
  }

  async changeKeepers({ pick }) {
    const { keepers } = this.model;
    const keeper = choose(this.candidates, pick);
    if (!keepers.has(keeper)) {
      await this.registry.connect(this.admin).grantRole(ROLES.keeper, keeper);
      keepers.add(keeper);
      return "granted";
    }
    if (keepers.size === 1) return;
    await this.registry.connect(this.guardian).revokeKeeper(keeper);
    keepers.delete(keeper);
    return "revoked";
  }

  async pause() {
    await this.pool.connect(this.guardian).pause();
    this.isPaused = true;
    return "done";
  }

  async unpause() {
    if (!this.isPaused) return;
    await this.pool.connect(this.admin).unpause();
    this.isPaused = false;
    return "done";
  }

  // No multiple of four days is near the waiting period, so the real time that steps take changes no outcome.
  async wait() {
    await time.increase(4 * DAY);
    return "done";
  }

  async upgrade() {
    const pool = await ethers.deployContract("PrivacyPool", [poolParameters(this, { asset: this.token.target })]);
    const registry = await ethers.deployContract("AssociationRegistry", [this.poseidon2, this.poseidon3]);
    await this.registry.connect(this.upgrader).upgradeToAndCall(registry, "0x");
    const call = this.pool.connect(this.upgrader).upgradeToAndCall(pool, "0x");
    if (this.isRenounced) return this.#refused(call, "NoLongerUpgradable");
    await call;
    return "done";
  }

  async renounce() {
    const call = this.pool.connect(this.upgrader).renounceUpgrades();
    if (this.isRenounced) return this.#refused(call, "NoLongerUpgradable");
    await call;
    await this.pool.connect(this.admin).grantRole(ROLES.upgrader, this.upgrader);
    this.isRenounced = true;
    return "done";
  }

  async expectChainToMatch() {
    const { pool, token } = this;
    for (const [account, balance] of this.balances) expect(await token.balanceOf(account)).to.equal(balance);
    expect(await token.balanceOf(pool)).to.equal(this.unspent.reduce((sum, note) => sum + note.value, 0n));
    expect(await pool.noteRoot()).to.equal(this.tree.root);
    expect(await pool.depositCount()).to.equal(this.deposits.length);
    expect(await pool.upgradesRenounced()).to.equal(this.isRenounced);
    for (const nullifier of this.spent) expect(await pool.isSpent(nullifier)).to.equal(true);
    await this.model.expectToMatch(this.registry, pool);
  }

  async #refused(call, error, ...args) {
    await expectRevert(this.pool, call, error, ...args);
    return error;
  }

  #addNote(note) {
    this.unspent.push(note);
    this.tree.append([commitmentOf(note)]);
  }

  #spend(note) {
    this.unspent = this.unspent.filter((other) => other !== note);
    this.spent.push(nullifierOf(note));
  }

  #move(from, to, amount) {
    this.balances.set(from, this.balances.get(from) - amount);
    this.balances.set(to, this.balances.get(to) + amount);
  }
}

const WEIGHTS = {
  deposit: 8,
  wait: 8,
  vote: 10,
  withdraw: 4,
  withdrawMany: 3,
  exit: 1,
  exclude: 1,
  pardon: 2,
  changeKeepers: 2,
  pause: 1,
  unpause: 6,
  upgrade: 2,
  renounce: 1,
};

const step = fc.record({
  action: fc.constantFrom(...Object.entries(WEIGHTS).flatMap(([action, weight]) => Array(weight).fill(action))),
  pick: fc.nat(1000),
  flag: fc.boolean(),
  verdicts: fc.array(fc.constantFrom(...Array(10).fill("include"), "flag", undefined), { minLength: 8, maxLength: 8 }),
});

describe("Pool and registry together", () => {
  it("match a model after every step of a random history", async () => {
    const outcomes = new Set();
    const steps = fc.array(step, { minLength: STEPS_PER_RUN, maxLength: STEPS_PER_RUN });
    const property = fc.asyncProperty(steps, async (history) => {
      const scenario = await Scenario.start();
      for (const { action, ...choices } of history) {
        const outcome = await scenario[action](choices);
        if (!outcome) continue;
        outcomes.add(`${action} ${outcome}`);
        await scenario.expectChainToMatch();
      }
      await expectNoGaps(scenario.pool);
      await expectNoGaps(scenario.registry);
    });
    // Shrinking would need new proofs for every attempt.
    await fc.assert(property, { seed: SEED, numRuns: RUNS, unbiased: true, endOnFailure: true });

    expect([...outcomes], "the seed must reach every kind of step").to.include.members([
      ...["deposit", "exit", "vote", "exclude", "pardon", "pause", "unpause", "upgrade", "renounce"].map(
        (action) => `${action} done`,
      ),
      "withdraw whole",
      "withdraw partial",
      "withdrawMany done",
      "withdrawMany ListRootNotValid",
      "upgrade NoLongerUpgradable",
      "changeKeepers granted",
      "changeKeepers revoked",
    ]);
  }).timeout(600_000);
});
