import { loadFixture } from "@nomicfoundation/hardhat-toolbox/network-helpers";
import { expect } from "chai";
import { splitVotes, submitGasLimit } from "../../../keeper/publishing/calls";
import { MAX_WORDS_PER_CALL } from "../../../sdk/chain/contracts";
import { PRAGUE_PRICES, TRANSACTION_GAS_CAP } from "../../../sdk/protocol/gas";
import { setDepositCount, setWordCount } from "../../support/contract-storage";
import { twoPools } from "../../support/keeper-fixtures";

const range = (length, from = 0, step = 1) => Array.from({ length }, (_, i) => from + i * step);

describe("A call of votes", () => {
  it("holds as many words as the registry allows, and fits a transaction at its largest", async () => {
    const { registry } = await loadFixture(twoPools);
    expect(await registry.MAX_WORDS_PER_CALL()).to.equal(MAX_WORDS_PER_CALL);
    expect(submitGasLimit(MAX_WORDS_PER_CALL, 2 ** 16, Number(await registry.MAX_KEEPERS()))).to.be.below(2 ** 24);
  });

  it("is one of several when there are more words than that", () => {
    const votes = range(41).map((index) => ({ index, included: 1n, flagged: 0n, word: 1n }));
    const calls = splitVotes({ words: [] }, votes, 1, PRAGUE_PRICES, TRANSACTION_GAS_CAP);
    expect(calls).to.eql([votes.slice(0, 16), votes.slice(16, 32), votes.slice(32)]);
  });

  // The list's length before, the words, and the number of keepers.
  const cases = {
    "the first word": [0, [0], 1],
    "the first word, beside 15 keepers": [0, [0], 16],
    "the second word": [1, [1], 16],
    "the first 16 words": [0, range(16), 16],
    "a word that starts a new level": [2 ** 15, [2 ** 15], 16],
    "the last 16 words": [2 ** 16 - 16, range(16, 2 ** 16 - 16), 16],
    "one old word of a full list": [2 ** 16, [0], 16],
    "16 scattered words of a full list": [2 ** 16, range(16, 0, 2 ** 12), 16],
  };
  for (const [name, [before, indexes, keeperCount]] of Object.entries(cases)) {
    it(`has the gas for ${name}, and not three times that @gas`, async () => {
      const { registry, pools, accounts } = await loadFixture(twoPools);
      const pool = pools[1];
      await setDepositCount(pool, 2 ** 24);
      if (before > 0) await setWordCount(registry, pool, before);
      const each = (mask) => indexes.map(() => mask);
      // A list that grew this long has the nodes above its old words stored already.
      if (indexes[0] < before) {
        for (const index of indexes) await registry.submit(pool, [index], [2], [0], 0);
        await registry.submit(pool, indexes, each(0n), each(2n), 0);
      }
      // Of the keepers that it takes, this one's vote comes last, and is its first.
      const role = await registry.KEEPER_ROLE();
      for (const keeper of accounts.slice(1, keeperCount)) await registry.grantRole(role, keeper);
      const submit = (keeper, overrides = {}) =>
        registry.connect(keeper).submit(pool, indexes, each(2n ** 255n), each(2n), 0, overrides);
      const isAppending = indexes[0] >= before;
      if (!isAppending) for (const keeper of accounts.slice(0, keeperCount / 2)) await submit(keeper);

      const gasLimit = submitGasLimit(indexes.length, Math.max(before, indexes.at(-1) + 1), keeperCount);
      const deciding = await submit(accounts[keeperCount - 1], { gasLimit });
      await expect(deciding).to.emit(registry, "EpochPublished");
      const { gasUsed } = await deciding.wait();
      expect(gasUsed * 3n).to.be.above(gasLimit);
    });
  }
});
