import { deepStrictEqual } from "node:assert";
import { expect } from "chai";
import fc from "fast-check";
import { eth, MadeUpMoney, RULES } from "../../../support/made-up-money";

/** With no verdict in reach and no sender too small, a trace follows all of the money. */
const rules = { ...RULES, maxCalls: 1e6, flagBps: 10_001, largeSumInFloors: 0 };
const traceAll = (money, deposit, options = {}) =>
  money.trace({ ...deposit, isOneOfSeveral: true }, { rules, ...options });
const check = (...parts) => fc.assert(fc.property(...parts), { seed: 16, numRuns: 60 });
const amounts = fc.bigInt(eth(0.2), eth(1000));
const total = (values) => values.reduce((a, b) => a + b, 0n);

/** Payments among four addresses, each a percentage of what its sender holds, and inflows from a thief and a hub. */
const WALLETS = ["a", "b", "c", "d"];
const wallet = fc.constantFrom(...WALLETS);
const blocks = (mostInBlock) =>
  fc.array(
    fc.array(
      fc.record({
        from: fc.oneof(wallet, wallet, fc.constantFrom("thief", "hub")),
        to: wallet,
        size: fc.bigInt(1n, 100n),
      }),
      { minLength: 1, maxLength: mostInBlock },
    ),
    { minLength: 4, maxLength: 12, size: "max" },
  );

/** In the end each address deposits all that it holds. */
function play(history) {
  const money = new MadeUpMoney();
  const held = Object.fromEntries(WALLETS.map((name) => [name, 0n]));
  for (const payments of history) {
    money.inBlock(() => {
      for (const { from, to, size } of payments) {
        const { amount } = money.pay(from, to, from in held ? (held[from] * size) / 100n : eth(1) * size);
        if (from in held) held[from] -= amount;
        held[to] += amount;
      }
    });
  }
  const stolen = total(money.transfers.filter(({ from }) => from === "thief").map(({ amount }) => amount));
  const deposits = WALLETS.filter((name) => held[name] > 0n).map((name) => money.deposit(name, held[name]));
  return { money, stolen, deposits };
}

describe("the tracer's properties", () => {
  it("the order of inflows does not change the listed share", () => {
    check(fc.array(fc.tuple(fc.constantFrom("thief", "hub"), amounts), { minLength: 1 }), (inflows) => {
      const money = new MadeUpMoney();
      for (const [from, amount] of inflows) money.pay(from, "me", amount * 3n);
      const result = traceAll(money, money.deposit("me", total(inflows.map(([, amount]) => amount))));
      expect(result.listed).to.equal(total(inflows.map(([from, amount]) => (from === "thief" ? amount : 0n))));
    });
  });

  it("the order of a history's rows changes nothing", () => {
    check(blocks(4), (history) => {
      const { money, deposits } = play(history);
      const edit = (read) => ({ ...read, transfers: [...read.transfers].reverse() });
      for (const deposit of deposits) deepStrictEqual(traceAll(money, deposit, { edit }), traceAll(money, deposit));
    });
  });

  it("splitting and rejoining keeps all listed money", () => {
    const branches = fc.array(fc.tuple(amounts, fc.nat(3)), { minLength: 1 });
    check(branches, fc.bigInt(0n, 100n), fc.boolean(), (parts, percent, isOneBlock) => {
      const money = new MadeUpMoney();
      const whole = total(parts.map(([amount]) => amount));
      const stolen = (whole * percent) / 100n;
      money.pay("thief", "start", stolen);
      money.pay("hub", "start", whole - stolen);
      const split = () => {
        for (const [i, [amount, hops]] of parts.entries()) {
          money.pass(amount, "start", ...Array.from({ length: hops }, (_, hop) => `${i}.${hop}`), "me");
        }
        return money.deposit("me", whole);
      };
      expect(traceAll(money, isOneBlock ? money.inBlock(split) : split()).listed).to.equal(stolen);
    });
  });

  it("borrowing and repaying keeps all listed money, whatever the loan does meanwhile", () => {
    const loan = fc.record({
      amount: fc.bigInt(1n, eth(1e6)),
      lender: fc.constantFrom("hub", "hub2"),
      span: fc.constantFrom("inTransaction", "inBlock", undefined),
      detour: fc.subarray(["a", "b", "c"]),
    });
    check(amounts, fc.array(loan, { minLength: 1, maxLength: 3 }), (stolen, loans) => {
      const money = new MadeUpMoney();
      money.pay("thief", "me", stolen);
      for (const { amount, lender, span, detour } of loans) {
        const borrow = () => {
          money.pay(lender, "me", amount);
          money.pass(amount + stolen, "me", ...detour, "me");
          money.pay("me", lender, amount);
        };
        if (span) money[span](borrow);
        else borrow();
      }
      // A loan of a few wei can round away.
      expect(Number(stolen - traceAll(money, money.deposit("me", stolen)).listed)).to.be.within(0, 10);
    });
  });

  for (const [name, mostInBlock] of [
    ["in blocks of their own", 1],
    ["that share blocks", 4],
  ]) {
    it(`shares add up, and no payments ${name} lose listed money`, () => {
      check(blocks(mostInBlock), (history) => {
        const { money, stolen, deposits } = play(history);
        const results = deposits.map((deposit) => traceAll(money, deposit));
        for (const { amount, listed, clean, unresolved, graph } of results) {
          expect(listed + clean + unresolved).to.equal(amount);
          expect([listed, clean, unresolved].every((part) => part >= 0n)).to.equal(true);
          const ended = graph.nodes.flatMap((node) => [node.listed, node.clean, node.unresolved].map(BigInt));
          expect(Number(total(ended) - amount)).to.be.closeTo(0, ended.length);
          expect(unresolved).to.equal(0n);
        }
        expect(Number(total(results.map(({ listed }) => listed)) - stolen)).to.be.at.least(-1000);
      });
    });
  }
});
