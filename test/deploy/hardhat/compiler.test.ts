import { expect } from "chai";
import hre from "hardhat";
import { TASK_COMPILE_SOLIDITY_LOG_COMPILATION_ERRORS } from "hardhat/builtin-tasks/task-names";

describe("the compiler's warnings", () => {
  it("are all shown, but for the one about the reentrancy guard's transient storage", async () => {
    const library = "@openzeppelin/contracts/utils/TransientSlot.sol";
    const errors = [
      ["2394", library, "the guard"],
      ["2394", "contracts/PrivacyPool.sol", "our own tstore"],
      ["2072", library, "another warning"],
    ].map(([errorCode, file, message]) => ({
      severity: "warning",
      errorCode,
      sourceLocation: { file },
      message,
      formattedMessage: message,
    }));

    const [warn, shown] = [console.warn, []];
    console.warn = (line) => shown.push(line);
    try {
      await hre.run(TASK_COMPILE_SOLIDITY_LOG_COMPILATION_ERRORS, { output: { errors }, quiet: false });
    } finally {
      console.warn = warn;
    }
    expect(shown).to.deep.equal(["our own tstore", "another warning"]);
  });
});
