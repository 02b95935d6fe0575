import {
  TASK_COMPILE_SOLIDITY_GET_SOLC_BUILD,
  TASK_COMPILE_SOLIDITY_LOG_COMPILATION_ERRORS,
} from "hardhat/builtin-tasks/task-names";
import { subtask } from "hardhat/config";
import type { SolcBuild } from "hardhat/types";

export const SOLC_VERSION = "0.8.30";

// The compiler comes from the lock file like any other dependency, so nothing is downloaded at build time.
subtask(TASK_COMPILE_SOLIDITY_GET_SOLC_BUILD, async ({ solcVersion }: { solcVersion: string }): Promise<SolcBuild> => {
  if (solcVersion !== SOLC_VERSION) {
    throw new Error(`Solidity ${solcVersion} was asked for, but the solc package is ${SOLC_VERSION}`);
  }
  return {
    version: SOLC_VERSION,
    longVersion: `${SOLC_VERSION}+commit.73712a01`,
    compilerPath: require.resolve("solc/soljson.js"),
    isSolcJs: true,
  };
});

interface Diagnostic {
  errorCode?: string;
  sourceLocation?: { file: string };
}

// solc warns of any `tstore`, and says itself that this one is safe: the reentrancy guard clears its slot.
const isOfTheGuard = ({ errorCode, sourceLocation }: Diagnostic) =>
  errorCode === "2394" && sourceLocation?.file === "@openzeppelin/contracts/utils/TransientSlot.sol";

subtask(TASK_COMPILE_SOLIDITY_LOG_COMPILATION_ERRORS, (args: { output: { errors?: Diagnostic[] } }, _, runSuper) =>
  runSuper({ ...args, output: { errors: args.output.errors?.filter((error) => !isOfTheGuard(error)) } }),
);
