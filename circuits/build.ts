import { messageOf } from "../sdk/common/errors";
import { buildDevelopmentKey } from "./tooling/development-key";
import { WITHDRAWAL_CIRCUIT } from "./tooling/paths";

buildDevelopmentKey(WITHDRAWAL_CIRCUIT, 14, console.log).catch((error) => {
  console.error(messageOf(error));
  process.exitCode = 1;
});
