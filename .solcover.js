const { readFileSync } = require("node:fs");

module.exports = {
  skipFiles: ["mocks", "interfaces", "Dependencies.sol", "WithdrawalVerifier.sol"],
  istanbulReporter: ["text", "html", "json-summary"],
  // Instrumented code costs other gas. Tests that assert on gas carry this tag.
  mocha: { grep: "@gas", invert: true, timeout: 900_000 },

  onIstanbulComplete() {
    const { total } = JSON.parse(readFileSync("coverage/coverage-summary.json", "utf8"));
    for (const measure of ["lines", "branches", "statements", "functions"]) {
      const { covered, total: all } = total[measure];
      if (all === 0 || covered < all)
        throw new Error(`Tests cover ${covered} of ${all} ${measure}, and must cover all`);
    }
  },
};
