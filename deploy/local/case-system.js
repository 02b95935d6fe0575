// The story's own screening source, loaded through SOURCE_MODULES. Its one case is made up.
const DAVE = "0x976ea74026e726554db657fa54763abd0c3a0aa9";

const findings = new Map([
  [
    DAVE,
    {
      verdict: "uncertain",
      summary: "18% of its funds came, two hops back, from a wallet reported for phishing",
      evidence: { case: 2041, category: "phishing", share: 0.18, hops: 2, confidence: "low" },
    },
  ],
]);

module.exports = { kind: "list", name: "case-system", read: async () => findings };
