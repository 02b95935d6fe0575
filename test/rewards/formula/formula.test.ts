import { expect } from "chai";
import { formatEther, parseEther } from "ethers";
import fc from "fast-check";
import { StakeLedger } from "../../../rewards/accounting/stake";
import { computePayouts, sum } from "../../../rewards/formula/formula";

const tokens = (amount) => parseEther(`${amount}`);
const RULES = {
  thresholdBps: 7_500n,
  minimumSelfStake: tokens(3_500_000),
  commissionBps: 500n,
  minimumPayout: tokens(1),
};

const register = (timestamp, keeper, isRegistered = true) => ({
  kind: "registration",
  timestamp,
  keeper,
  isRegistered,
});
const stake = (timestamp, staker, keeper, n) => ({ kind: "stake", timestamp, staker, keeper, change: tokens(n) });
const name = (timestamp, keeper, staker) => ({ kind: "staker", timestamp, keeper, staker });
const redirect = (timestamp, staker, beneficiary) => ({ kind: "beneficiary", timestamp, staker, beneficiary });

function averagesOf(events, [start, end] = [60, 120], sanctioned = []) {
  const ledger = new StakeLedger({ start, end });
  for (const event of events.toSorted((a, b) => a.timestamp - b.timestamp)) ledger.apply(event);
  return ledger.averages(new Set(sanctioned));
}

/** Each keeper voted on every deposit unless `voted` says otherwise. */
function pay(budget, averages, { deposits = 1, voted = {} } = {}) {
  const keepers = averages.map((keeper) => ({ ...keeper, voted: BigInt(voted[keeper.keeper] ?? deposits) }));
  const { payouts, unpaid } = computePayouts({
    budget: tokens(budget),
    deposits: BigInt(deposits),
    keepers,
    rules: RULES,
  });
  return { ...Object.fromEntries([...payouts].map(([account, amount]) => [account, formatEther(amount)])), unpaid };
}

describe("the payout formula", () => {
  describe("on Safenet's test vectors", () => {
    it("drops a payout below the minimum", () => {
      const averages = averagesOf([register(0, "k"), stake(0, "delegate", "k", 999_999), stake(0, "dust", "k", 1)]);
      expect(pay(500_000, averages)).to.deep.equal({ delegate: "499999.5", unpaid: tokens(0.5) });
    });

    it("weighs by stake and participation, and takes commission", () => {
      const averages = averagesOf([
        ...[1, 2, 3].flatMap((n) => [register(0, `k${n}`), stake(0, `delegate${n}`, `k${n}`, 1_000_000)]),
        ...[1, 3].flatMap((n) => [name(0, `k${n}`, `staker${n}`), stake(0, `staker${n}`, `k${n}`, 3_500_000)]),
      ]);
      expect(pay(100_000, averages, { deposits: 5, voted: { k2: 4, k3: 3 } })).to.deep.equal({
        staker1: "65383.360100233574815986",
        delegate1: "17496.955519780815795828",
        delegate2: "17119.684379985609388185",
        unpaid: 1n,
      });
    });

    it("weighs stake by the time that its keeper was registered", () => {
      const events = [
        ...[30, 36, 48, 72, 84, 90].map((time, i) => register(time, "k1", i % 2 === 0)),
        ...[name(0, "k1", "staker1"), name(60, "k1", "staker2"), name(75, "k1", "staker1")],
        ...[stake(0, "staker1", "k1", 3_500_000), stake(0, "staker2", "k1", 50_000_000)],
        ...["k2", "k3"].flatMap((keeper) => [register(0, keeper), name(0, keeper, keeper)]),
        ...[stake(0, "k2", "k2", 3_500_000), stake(0, "k3", "k3", 1_000_000)],
        ...[1, 2, 3].map((n) => stake(0, `delegate${n}`, `k${n}`, 420_000)),
      ];
      const averages = averagesOf(events, [30, 90]);
      expect(averages[0].stakers.get("staker1")).to.deep.equal({ self: tokens(1_400_000), delegated: tokens(700_000) });
      // Safenet pays staker1 commission on the strength of staker2's stake. Its figures need that stake to count.
      expect(averages[0].paidStake).to.equal(tokens(2_100_000));
      expect(pay(100_000, averages.with(0, { ...averages[0], paidStake: averages[0].self }))).to.deep.equal({
        staker1: "7606.371852805720730551",
        staker2: "70868.336352684540636779",
        delegate1: "585.030335270092380291",
        k2: "13807.239812356328549552",
        delegate2: "1564.637513527456714363",
        k3: "3921.397277011169710182",
        delegate3: "1646.986856344691278276",
        unpaid: 6n,
      });
    });
  });

  const halves = [register(0, "k"), name(0, "k", "own"), stake(0, "own", "k", 3.5e6), stake(0, "other", "k", 3.5e6)];

  it("pays at exactly the threshold, and nothing below it", () => {
    const withVotes = (k) => pay(200, averagesOf(halves), { deposits: 100_000, voted: { k } });
    expect(withVotes(75_000)).to.deep.equal({ own: "105.0", other: "95.0", unpaid: 0n });
    expect(withVotes(74_999)).to.deep.equal({ unpaid: tokens(200) });
  });

  it("pays exactly the minimum", () => {
    expect(pay(1, averagesOf([register(0, "k"), stake(0, "a", "k", 5)]))).to.deep.equal({ a: "1.0", unpaid: 0n });
  });

  it("pays nothing without deposits, keepers or stake", () => {
    expect(pay(9, averagesOf(halves), { deposits: 0 })).to.deep.equal({ unpaid: tokens(9) });
    expect(pay(9, [])).to.deep.equal({ unpaid: tokens(9) });
    expect(pay(9, averagesOf([register(0, "k")]))).to.deep.equal({ unpaid: tokens(9) });
  });

  it("takes no commission below the minimum self-stake", () => {
    const averages = averagesOf([...halves, stake(119, "own", "k", -60), stake(119, "other", "k", -60)]);
    expect(pay(200, averages)).to.deep.equal({ own: "100.0", other: "100.0", unpaid: 0n });
  });

  describe("when a keeper names another staker a minute before the end", () => {
    const END = 14 * 86_400;
    const borrowed = [
      register(0, "k"),
      stake(0, "large", "k", 4e6),
      stake(0, "other", "k", 36e6),
      name(0, "k", "large"),
    ];
    const paidWith = (...events) =>
      pay(1e6, averagesOf([...borrowed, name(END - 60, "k", "own"), ...events], [0, END]));

    it("takes no commission for an account without the minimum, or for its beneficiary", () => {
      for (const events of [[], [redirect(0, "own", "fund")], [redirect(0, "own", "large")]]) {
        const { unpaid, large, ...others } = paidWith(...events);
        expect(others).to.deep.equal({ other: "900000.0" });
        expect(Number(large)).to.be.closeTo(100_000, 1e-6);
      }
      expect(Number(paidWith(stake(END - 60, "own", "k", 4e6)).own)).to.be.below(5);
    });

    it("takes it for an account that had exactly the minimum all along", () => {
      const paidTo = (own) => paidWith(stake(0, "own", "k", own), redirect(0, "own", "fund")).fund;
      expect(Number(paidTo(3_500_000))).to.be.above(45_000);
      expect(paidTo(3_499_999)).to.equal(undefined);
    });
  });

  it("pays commission to the beneficiary as of the end of the last registered stretch", () => {
    const paidWith = (...events) =>
      pay(200, averagesOf([...halves, stake(0, "own", "k", 3.5e6), stake(0, "other", "k", 3.5e6), ...events]));
    const toFund = { own: "100.0", other: "95.0", fund: "5.0", unpaid: 0n };
    expect(paidWith(redirect(119, "own", "fund"), redirect(120, "own", "late"))).to.deep.equal(toFund);
    expect(paidWith(redirect(0, "own", "fund"), register(90, "k", false), redirect(91, "own", "late"))).to.deep.equal(
      toFund,
    );
    expect(paidWith(redirect(0, "own", "fund"), redirect(70, "own", undefined)).own).to.equal("105.0");
  });

  it("shares a sanctioned staker's reward among the others", () => {
    expect(pay(200, averagesOf(halves, undefined, ["other"]))).to.deep.equal({ own: "200.0", unpaid: 0n });
  });

  it("takes no commission for a sanctioned keeper or beneficiary", () => {
    for (const sanctioned of ["k", "fund"]) {
      const averages = averagesOf([...halves, redirect(0, "own", "fund")], undefined, [sanctioned]);
      expect(pay(200, averages)).to.deep.equal({ own: "100.0", other: "100.0", unpaid: 0n });
    }
  });

  it("leaves out a keeper whose registration only touches the period", () => {
    const averages = averagesOf([...halves, register(0, "gone"), register(60, "gone", false), register(120, "new")]);
    expect(averages.map(({ keeper }) => keeper)).to.deep.equal(["k"]);
  });

  describe("on any history", () => {
    const keeper = fc.constantFrom("k0", "k1", "k2");
    const staker = fc.constantFrom("a", "b", "c", "d");
    const time = fc.integer({ min: 0, max: 40 });
    const change = fc.oneof(fc.bigInt(-99n, 99n), fc.bigInt(-(10n ** 27n), 10n ** 27n));
    const event = fc.oneof(
      fc.tuple(time, keeper, fc.boolean()).map((parts) => register(...parts)),
      fc.tuple(time, keeper, staker).map((parts) => name(...parts)),
      fc.tuple(time, staker, staker).map((parts) => redirect(...parts)),
      { arbitrary: fc.record({ kind: fc.constant("stake"), timestamp: time, keeper, staker, change }), weight: 3 },
    );
    const history = fc.array(event, { maxLength: 60, size: "max" }).map((events) => {
      const balances = {};
      return events
        .toSorted((a, b) => a.timestamp - b.timestamp)
        .filter(({ keeper, staker, change = 0n }) => {
          const after = (balances[keeper + staker] ?? 0n) + change;
          if (after >= 0n) balances[keeper + staker] = after;
          return after >= 0n;
        });
    });
    const PERIOD = [10, 33];

    it("makes payouts and unpaid add up to the budget, and loses only rounding", () => {
      const votes = fc.array(fc.bigInt(5n, 8n), { minLength: 3, maxLength: 3 });
      const property = fc.property(
        history,
        fc.bigInt(0n, 10n ** 25n),
        votes,
        fc.bigInt(0n, 10_000n),
        (events, budget, voted, commissionBps) => {
          const keepers = averagesOf(events, PERIOD).map((keeper, i) => ({ ...keeper, voted: voted[i] }));
          for (const minimumPayout of [0n, 10n ** 24n]) {
            const rules = { ...RULES, minimumSelfStake: 1n, commissionBps, minimumPayout };
            const { payouts, unpaid } = computePayouts({ budget, deposits: 8n, keepers, rules });
            expect(sum(payouts.values()) + unpaid).to.equal(budget);
            expect(unpaid >= 0n).to.equal(true);
            expect([...payouts.values()].filter((amount) => amount < minimumPayout)).to.deep.equal([]);
            // Averaging loses under a wei of each of a keeper's eight parts of stake.
            const earners = keepers.filter(({ voted, total }) => voted >= 6n && total > 0n);
            if (minimumPayout === 0n && earners.length > 0 && earners.every(({ total }) => total > 10n ** 20n)) {
              expect(unpaid <= (budget * 8n) / 10n ** 20n + 30n).to.equal(true);
            }
          }
        },
      );
      fc.assert(property, { seed: 8, numRuns: 150 });
    });

    it("averages stake as adding it up second by second does", () => {
      const property = fc.property(history, (events) => {
        const averages = averagesOf(events, PERIOD);
        for (const keeper of ["k0", "k1", "k2"]) {
          const expected = { total: 0n, self: 0n };
          for (let second = PERIOD[0]; second < PERIOD[1]; second++) {
            const past = (kind) =>
              events.filter((e) => e.kind === kind && e.keeper === keeper && e.timestamp <= second);
            if (!past("registration").at(-1)?.isRegistered) continue;
            for (const { staker, change } of past("stake")) {
              expected.total += change;
              if (staker === past("staker").at(-1)?.staker) expected.self += change;
            }
          }
          const { total = 0n, self = 0n } = averages.find((average) => average.keeper === keeper) ?? {};
          expect([total, self]).to.deep.equal([expected.total / 23n, expected.self / 23n]);
        }
      });
      fc.assert(property, { seed: 8, numRuns: 200 });
    });
  });
});
