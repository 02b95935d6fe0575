import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { expect } from "chai";
import { config, run } from "hardhat";
import { TASK_COMPILE_SOLIDITY_RUN_SOLCJS } from "hardhat/builtin-tasks/task-names";

for (const name of ["IPrivacyPool", "IAssociationRegistry", "IKeeperStaking", "IKeeperRewards"]) {
  describe(name, () => {
    it("compiles with no other file, and documents every function, event and error", async () => {
      const content = await readFile(join(config.paths.sources, "interfaces", `${name}.sol`), "utf8");
      const settings = { outputSelection: { "*": { "*": ["abi", "userdoc"] } } };
      const output = await run(TASK_COMPILE_SOLIDITY_RUN_SOLCJS, {
        input: { language: "Solidity", sources: { [name]: { content } }, settings },
        solcJsPath: require.resolve("solc/soljson.js"),
      });
      expect(output.errors).to.equal(undefined);

      const { abi, userdoc } = output.contracts[name][name];
      const documented = Object.keys({ ...userdoc.methods, ...userdoc.events, ...userdoc.errors });
      expect(documented.map((signature) => signature.split("(")[0])).to.have.members(abi.map((entry) => entry.name));
    });
  });
}
