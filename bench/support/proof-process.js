// One prover in a process of its own, from the built package, so that no TypeScript loader is measured with it.
const { nodePlatform } = require("../../dist/sdk/node/platform");
const { loadProvingFiles } = require("../../dist/sdk/node/proving-files");

let loaded;
const provers = {
  ours(input) {
    loaded ??= nodePlatform.createProver({});
    return loaded.prove(input);
  },
  // With its threads kept between proofs, and no check of the proof.
  async snarkjs(input) {
    loaded ??= await loadProvingFiles();
    return require("snarkjs").groth16.fullProve(input, loaded.wasm, loaded.zkey);
  },
};

process.on("message", async (input) => {
  if (input) await provers[process.argv[2]](input);
  const { user, system } = process.cpuUsage();
  process.send((user + system) / 1e6);
});
