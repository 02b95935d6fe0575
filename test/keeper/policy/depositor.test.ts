import { expect } from "chai";
import fc from "fast-check";
import { decideDepositor } from "../../../keeper/policy/depositor";

const [DAY, WEEK] = [86_400, 604_800];
const NOW = 100 * DAY;

/** Old enough, and in block 10 × (id + 1). */
const deposit = (id, facts = {}) => ({
  pool: 0,
  id,
  block: 10 * (id + 1),
  logIndex: 0,
  timestamp: NOW - 2 * WEEK,
  txHash: `tx${id}`,
  precommitment: "p",
  waitingPeriod: WEEK,
  isListed: false,
  hasOurVote: false,
  ...facts,
});
const answer = (answeredAt, kind = "list") => ({ name: kind, kind, interval: DAY, answeredAt });
const finding = (facts = {}) => ({
  source: "list",
  isInUse: true,
  verdict: "flagged",
  isSanctions: false,
  summary: "",
  afterReview: 0,
  grounds: ["finding"],
  ...facts,
});
const review = (id, action, { of, block = 1_000 } = {}) => ({
  id,
  action,
  author: "reviewer",
  block,
  deposit: of === undefined ? undefined : { pool: 0, txHash: `tx${of}`, precommitment: "p" },
});
const at = (block, logIndex = 0) => ({ block, logIndex, txHash: "spend" });

function statuses(facts) {
  const all = {
    deposits: [deposit(0)],
    answers: [answer(NOW)],
    findings: [],
    reviews: [],
    nonCanonicalReceipts: [],
    ...facts,
  };
  return [...decideDepositor(all, NOW).values()].map(({ status, reason }) => `${status}:${reason}`).join(" ");
}

const INCLUDED = "included:cleared";
const TAINTED = "flagged:non_compliant_withdrawal";
const UNEXPLAINED = "review:unexplained_flag";

function describeCases(title, cases) {
  describe(title, () => {
    for (const [name, facts, ...expected] of cases)
      it(name, () => expect(statuses(facts)).to.equal(expected.join(" ")));
  });
}

describe("the list policy", () => {
  describeCases("admission", [
    ["includes at the very end of the period", { deposits: [deposit(0, { timestamp: NOW - WEEK })] }, INCLUDED],
    ["waits a second before", { deposits: [deposit(0, { timestamp: NOW - WEEK + 1 })] }, "waiting:too_young"],
    [
      "needs an answer from after the period",
      { deposits: [deposit(0, { timestamp: NOW - WEEK })], answers: [answer(NOW - 1)] },
      "waiting:stale_list",
    ],
    ["takes an answer as old as the interval", { answers: [answer(NOW - DAY)] }, INCLUDED],
    ["takes none that is older", { answers: [answer(NOW - DAY - 1)] }, "waiting:stale_list"],
    ["needs every source", { answers: [answer(NOW), answer(undefined, "lookup")] }, "waiting:unscreened"],
    ["needs at least one", { answers: [] }, "waiting:unscreened"],
    [
      "keeps what it voted for",
      { deposits: [deposit(0, { hasOurVote: true })], answers: [answer(undefined)] },
      INCLUDED,
    ],
    [
      "does not follow other keepers",
      { deposits: [deposit(0, { isListed: true })], answers: [answer(undefined)] },
      "waiting:stale_list",
    ],
  ]);

  describeCases("the order of the rows", [
    [
      "a flag comes before an exit",
      { deposits: [deposit(0, { exit: at(50) })], findings: [finding()] },
      "flagged:risk",
    ],
    [
      "an exit before a doubt",
      { deposits: [deposit(0, { exit: at(50) })], findings: [finding({ verdict: "uncertain" })] },
      "exited:exited",
    ],
    [
      "a doubt before our vote",
      { deposits: [deposit(0, { hasOurVote: true })], findings: [finding({ verdict: "uncertain" })] },
      "review:uncertain",
    ],
    ["sanctions are the reason shown", { findings: [finding(), finding({ isSanctions: true })] }, "flagged:sanctions"],
  ]);

  const afterReceipt = (txHash, reviews) => ({ nonCanonicalReceipts: [{ ...at(5), txHash }], reviews });
  const naming = { ...review(1, "clear"), grounds: ["withdrawal seen"] };
  describeCases("a clearance, after a reorg", [
    ["covers the event that it names", afterReceipt("seen", [{ ...naming, block: 4 }]), INCLUDED],
    ["covers no other at that height", afterReceipt("another", [naming]), TAINTED],
    ["goes by height if it is of release 0.1.0", afterReceipt("another", [review(1, "clear")]), INCLUDED],
  ]);

  const two = [deposit(0), deposit(1)];
  describeCases("reviews", [
    ["flag one deposit", { deposits: two, reviews: [review(1, "flag", { of: 1 })] }, INCLUDED, "flagged:reviewer"],
    ["flag an address", { deposits: two, reviews: [review(1, "flag")] }, "flagged:reviewer", "flagged:reviewer"],
    [
      "clear one deposit of a flagged address",
      { deposits: two, reviews: [review(1, "flag"), review(2, "clear", { of: 0 })] },
      INCLUDED,
      "flagged:reviewer",
    ],
    ["do not clear a later flag", { reviews: [review(1, "clear"), review(2, "flag")] }, "flagged:reviewer"],
    ["clear an earlier finding", { findings: [finding({ afterReview: 1 })], reviews: [review(2, "clear")] }, INCLUDED],
    [
      "do not clear a later finding",
      { findings: [finding({ afterReview: 2 })], reviews: [review(2, "clear")] },
      "flagged:risk",
    ],
    [
      "cannot override a current sanctions hit",
      { findings: [finding({ isSanctions: true })], reviews: [review(1, "clear")] },
      "flagged:sanctions",
    ],
    [
      "are needed for a dropped source's hit",
      { findings: [finding({ isSanctions: true, isInUse: false })] },
      "flagged:sanctions",
    ],
    [
      "can clear that hit",
      { findings: [finding({ isSanctions: true, isInUse: false })], reviews: [review(1, "clear")] },
      INCLUDED,
    ],
    [
      "cannot shorten the wait",
      { deposits: [deposit(0, { timestamp: NOW })], reviews: [review(1, "clear")] },
      "waiting:too_young",
    ],
    [
      "cannot stand in for a source",
      { answers: [answer(undefined)], reviews: [review(1, "clear")] },
      "waiting:stale_list",
    ],
    [
      "cannot lift a bar",
      { deposits: [deposit(0, { barredAtBlock: 20 })], reviews: [review(1, "clear")] },
      "flagged:barred",
    ],
  ]);

  it("names a non-compliant withdrawal of several notes once, from its first event on", () => {
    const nonCanonicalReceipts = [
      [3, "many"],
      [1, "many"],
      [0, "one"],
    ].map(([i, txHash]) => ({ ...at(10, i), txHash }));
    const deposits = [deposit(0, { block: 10, logIndex: 2 }), deposit(1)];
    const facts = { deposits, answers: [answer(NOW)], findings: [], reviews: [], nonCanonicalReceipts };
    const summaries = ["one", "many"].map((txHash) => `Follows the non-compliant withdrawal in ${txHash}`);
    const verdicts = [...decideDepositor(facts, NOW).values()];
    expect(verdicts.map(({ concerns }) => concerns.map(({ summary }) => summary))).to.deep.equal([
      summaries,
      summaries,
    ]);
  });

  const exitBetween = [deposit(0, { exit: at(25) }), deposit(1), deposit(2)];
  describeCases("non-compliant withdrawals", [
    ["flag only the recipient's later deposits", { deposits: two, nonCanonicalReceipts: [at(15)] }, INCLUDED, TAINTED],
    [
      "count within a block",
      {
        deposits: [deposit(0, { logIndex: 1 }), deposit(1, { block: 10, logIndex: 3 })],
        nonCanonicalReceipts: [at(10, 2)],
      },
      INCLUDED,
      TAINTED,
    ],
    ["can be cleared", { nonCanonicalReceipts: [at(5)], reviews: [review(1, "clear", { block: 5 })] }, INCLUDED],
    [
      "are not cleared in advance",
      { nonCanonicalReceipts: [at(5)], reviews: [review(1, "clear", { block: 4 })] },
      TAINTED,
    ],
    ["do not count a clean exit", { deposits: exitBetween }, "exited:exited", INCLUDED, INCLUDED],
    [
      "count a flagged deposit's exit",
      { deposits: exitBetween, reviews: [review(1, "flag", { of: 0 })] },
      "flagged:reviewer",
      INCLUDED,
      TAINTED,
    ],
    [
      "only for as long as it is flagged",
      { deposits: exitBetween, reviews: [review(1, "flag", { of: 0 }), review(2, "clear", { of: 0 })] },
      "exited:exited",
      INCLUDED,
      INCLUDED,
    ],
    [
      "date from the flag, if that follows the exit",
      { deposits: exitBetween, reviews: [review(1, "clear", { of: 2 }), review(2, "flag", { of: 0 })] },
      "flagged:reviewer",
      INCLUDED,
      TAINTED,
    ],
  ]);

  const aroundFlag = [
    deposit(0, { isListed: true }),
    deposit(1),
    deposit(2, { unexplainedFlagBlock: 90 }),
    deposit(3, { isListed: true }),
  ];
  describeCases("unexplained flags", [
    [
      "hold the deposit, and its depositor's unlisted and later ones",
      { deposits: aroundFlag },
      INCLUDED,
      UNEXPLAINED,
      UNEXPLAINED,
      UNEXPLAINED,
    ],
    [
      "end with that deposit's clearance",
      { deposits: aroundFlag, reviews: [review(1, "clear", { of: 2 })] },
      INCLUDED,
      INCLUDED,
      INCLUDED,
      INCLUDED,
    ],
    [
      "stay when another is cleared",
      { deposits: aroundFlag, reviews: [review(1, "clear", { of: 1 })] },
      INCLUDED,
      INCLUDED,
      UNEXPLAINED,
      UNEXPLAINED,
    ],
    [
      "outlast an earlier clearance",
      { deposits: [aroundFlag[2]], reviews: [review(1, "clear", { block: 89 })] },
      UNEXPLAINED,
    ],
  ]);

  const suspect = (facts = {}) => [deposit(0, { isListed: true, untrustedVoteBlock: 50, ...facts })];
  const down = [answer(undefined)];
  describeCases("what an untrusted key listed", [
    ["is flagged until screened", { deposits: suspect(), answers: down }, "flagged:untrusted_key"],
    ["is included once screened", { deposits: suspect() }, INCLUDED],
    [
      "stays flagged while a source is uncertain",
      { deposits: suspect(), findings: [finding({ verdict: "uncertain" })] },
      "flagged:untrusted_key",
    ],
    ["is not removed by a later outage", { deposits: suspect({ hasOurVote: true }), answers: down }, INCLUDED],
    [
      "can be cleared by a reviewer",
      { deposits: suspect(), answers: down, reviews: [review(1, "clear")] },
      "waiting:stale_list",
    ],
  ]);

  it("never includes or flags for want of an answer", () => {
    const age = fc.integer({ min: 0, max: 2 * WEEK });
    const world = fc.record({
      deposits: fc.array(fc.record({ age, hasOurVote: fc.boolean(), isListed: fc.boolean() }), {
        minLength: 1,
        maxLength: 3,
      }),
      findings: fc.array(fc.record({ verdict: fc.constantFrom("flagged", "uncertain"), isSanctions: fc.boolean() }), {
        maxLength: 1,
      }),
      outages: fc.tuple(fc.option(age, { nil: undefined }), fc.option(age, { nil: undefined })),
    });
    const holds = ({ deposits, findings, outages }) => {
      const facts = {
        deposits: deposits.map(({ age, ...rest }, id) => deposit(id, { timestamp: NOW - age, ...rest })),
        findings: findings.map(finding),
      };
      const answersOf = (lengths) =>
        lengths.map((length, i) => answer(length === undefined ? undefined : NOW - length, i ? "lookup" : "list"));
      const [healthy, failing] = [[0, 0], outages].map((lengths) =>
        statuses({ ...facts, answers: answersOf(lengths) }).split(" "),
      );
      for (const [id, status] of failing.entries()) {
        const isHeldBack = healthy[id] === INCLUDED && status.startsWith("waiting") && !deposits[id].hasOurVote;
        if (!isHeldBack) expect(status).to.equal(healthy[id]);
      }
    };
    fc.assert(fc.property(world, holds), { seed: 5, numRuns: 500 });
  });
});
