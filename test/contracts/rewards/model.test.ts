import { loadFixture, time } from "@nomicfoundation/hardhat-toolbox/network-helpers";
import { expect } from "chai";
import { id } from "ethers";
import { expectNoGaps, expectRevert } from "../../support/contract-assertions";
import { DAY } from "../../support/contract-deployment";
import { ANN, BEN, BUDGET, CAL, DELAY, inFirstWeek, treeOf, WEALTH, WEEK } from "../../support/reward-contracts";

const STEPS = 70;
const PAYEES = [ANN, BEN, CAL];

const started = () => inFirstWeek();
const sum = (amounts) => amounts.reduce((a, b) => a + b, 0n);

/**
 * Runs seeded steps. A step gets the time of its block and returns its call with, by the model, either the error that
 * it must give or the change that it makes. Returns every outcome that came up.
 */
async function walk(seed, contract, stepsOf, check) {
  let draws = 0;
  const below = (bound) => BigInt(id(`${seed} ${draws++}`)) % BigInt(bound);
  const pick = (items) => items[Number(below(items.length))];
  const { steps, waits } = stepsOf({ below, pick });
  const outcomes = new Set();
  for (let i = 0; i < STEPS; i++) {
    const now = (await time.latest()) + pick(waits);
    const [name, step] = pick(Object.entries(steps));
    const { call, error, apply } = step(now);
    await time.setNextBlockTimestamp(now);
    if (error) await expectRevert(contract, call(), ...error);
    else await call().then(apply);
    outcomes.add(error?.[0] ?? name);
    await check(now);
  }
  await expectNoGaps(contract);
  return [...outcomes];
}

describe("The reward contracts against a model", () => {
  it("never pay past the budget, and can always pay every open claim", async () => {
    const { rewards, token, genesis, batch, setRoot } = await loadFixture(started);
    const weekAt = (now) => Math.floor((now - genesis) / WEEK);
    const budgetOf = (week) => (week < 52 ? BUDGET : (budgetOf(week - 52) * 85n) / 100n);
    const releasedAt = (now) => sum(Array.from({ length: weekAt(now) + 1 }, (_, week) => budgetOf(week)));

    const transfers = [];
    const claimed = { [ANN]: 0n, [BEN]: 0n, [CAL]: 0n };
    let awarded = { [ANN]: 1n, [BEN]: 1n, [CAL]: 1n };
    let funds = 3n;
    await token.mint(rewards, funds);
    await setRoot(treeOf(awarded).root, 3);
    const transferred = (week) =>
      sum(transfers.filter((paid) => week === undefined || paid.week === week).map(({ amount }) => amount));
    const committed = () => sum(Object.values(awarded));
    const totalClaimed = () => sum(Object.values(claimed));

    function refusalOf(now, total, leaving) {
      const used = transferred() + leaving + total;
      if (used > releasedAt(now)) return ["BudgetExceeded", used, releasedAt(now)];
      const [balance, needed] = [funds - transferred() - totalClaimed(), total - totalClaimed() + leaving];
      return balance < needed ? ["InsufficientFunds", balance, needed] : undefined;
    }

    const stepsOf = ({ below, pick }) => ({
      waits: [1, 1, 1, 1, 1, DAY, WEEK, 12 * WEEK],
      steps: {
        fund() {
          const amount = below(20n * BUDGET);
          return { call: () => token.mint(rewards, amount), apply: () => (funds += amount) };
        },
        batch(now) {
          const week = weekAt(now);
          const entries = [0, 1].map(() => ({ week, account: pick(PAYEES), amount: 1n + below((BUDGET * 3n) / 4n) }));
          const isFirst = (entry) =>
            [...transfers, ...entries].find((other) => other.week === week && other.account === entry.account) ===
            entry;
          const paid = entries.filter(isFirst);
          const leaving = sum(paid.map(({ amount }) => amount));
          const spent = transferred(week) + leaving;
          return {
            call: () => batch(...entries.map(({ account, amount }) => [account, amount])),
            error:
              spent > budgetOf(week)
                ? ["WeeklyLimitExceeded", spent, budgetOf(week)]
                : refusalOf(now, committed(), leaving),
            apply: () => transfers.push(...paid),
          };
        },
        root(now) {
          const room = releasedAt(now) - transferred() - committed();
          const account = pick(PAYEES);
          const next = { ...awarded, [account]: awarded[account] + pick([room, room + 1n, below(room + 1n)]) };
          const { root, total } = treeOf(next);
          return { call: () => setRoot(root, total), error: refusalOf(now, total, 0n), apply: () => (awarded = next) };
        },
        claim() {
          const account = pick(PAYEES);
          return {
            call: () => rewards.claim(...treeOf(awarded).claimOf(account)),
            error: claimed[account] === awarded[account] && ["NothingToClaim", account, claimed[account]],
            apply: () => (claimed[account] = awarded[account]),
          };
        },
      },
    });

    const outcomes = await walk("rewards", rewards, stepsOf, async (now) => {
      const [sent, balance] = [await rewards.totalSentOut(), await token.balanceOf(rewards)];
      expect([sent, balance]).to.deep.equal([transferred() + totalClaimed(), funds - sent]);
      expect(await rewards.releasedBudget())
        .to.equal(releasedAt(now))
        .and.be.at.least(sent);
      expect(balance).to.be.at.least(committed() - totalClaimed());
    });
    expect(outcomes).to.have.members([
      "fund",
      "batch",
      "root",
      "claim",
      "WeeklyLimitExceeded",
      "BudgetExceeded",
      "InsufficientFunds",
      "NothingToClaim",
    ]);
    expect(await rewards.currentWeek()).to.be.at.least(52);
  });

  it("hold exactly what is staked and queued, and give all of it back", async () => {
    const { staking, token, admin, keeper, rival, alice, bob } = await loadFixture(started);
    const positions = [alice, bob].flatMap((staker) => [keeper, rival].map((on) => ({ staker, on, amount: 0n })));
    const registered = new Set([keeper, rival]);
    const queue = [];
    let delay = DELAY;
    const open = () => queue.filter(({ isPaid }) => !isPaid);

    const stepsOf = ({ below, pick }) => ({
      waits: [1, 1, DAY, WEEK],
      steps: {
        stake() {
          const [position, amount] = [pick(positions), 1n + below(1000)];
          return {
            call: () => staking.connect(position.staker).stake(position.on, amount),
            error: !registered.has(position.on) && ["KeeperNotRegistered", position.on],
            apply: () => (position.amount += amount),
          };
        },
        initiate(now) {
          const position = pick(positions);
          const amount = 1n + below(position.amount + 100n);
          return {
            call: () => staking.connect(position.staker).initiateWithdrawal(position.on, amount),
            error: amount > position.amount && ["AmountAboveStake", amount, position.amount],
            apply() {
              position.amount -= amount;
              queue.push({ id: queue.length + 1, staker: position.staker, amount, due: now + delay });
            },
          };
        },
        claim(now) {
          const entry = pick(queue.length > 0 ? queue.slice(-2) : [{ id: 1, staker: alice, isPaid: true }]);
          return {
            call: () => staking.connect(entry.staker).claimWithdrawal(entry.id),
            error: entry.isPaid
              ? ["UnknownWithdrawal", entry.id]
              : now < entry.due && ["WithdrawalNotDue", entry.id, entry.due],
            apply: () => (entry.isPaid = true),
          };
        },
        toggleKeeper: () => ({
          call: () => staking.connect(admin)[registered.has(rival) ? "deregisterKeeper" : "registerKeeper"](rival),
          apply: () => registered.delete(rival) || registered.add(rival),
        }),
        setDelay() {
          const next = pick([1, DAY, WEEK]);
          return { call: () => staking.connect(admin).setWithdrawalDelay(next), apply: () => (delay = next) };
        },
      },
    });

    const outcomes = await walk("staking", staking, stepsOf, async () => {
      const [staked, queued] = [positions, open()].map((entries) => sum(entries.map(({ amount }) => amount)));
      const totals = [staking.totalStaked(), staking.totalPendingWithdrawals(), token.balanceOf(staking)];
      expect(await Promise.all(totals)).to.deep.equal([staked, queued, staked + queued]);
    });
    expect(outcomes).to.include.members([
      "stake",
      "initiate",
      "claim",
      "KeeperNotRegistered",
      "AmountAboveStake",
      "WithdrawalNotDue",
      "UnknownWithdrawal",
    ]);

    for (const { staker, on, amount } of positions)
      if (amount) await staking.connect(staker).initiateWithdrawal(on, amount);
    await time.increase(WEEK);
    for (const staker of [alice, bob]) {
      for (const { id } of await staking.pendingWithdrawals(staker)) await staking.connect(staker).claimWithdrawal(id);
      expect(await token.balanceOf(staker)).to.equal(WEALTH);
    }
  });
});
