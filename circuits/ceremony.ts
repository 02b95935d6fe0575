import { messageOf } from "../sdk/common/errors";
import { ceremonyCommand } from "./tooling/ceremony-command";
import { WITHDRAWAL_CIRCUIT } from "./tooling/paths";
import { PUBLIC_PTAU_HASHES } from "./tooling/public-ptau";

ceremonyCommand({ paths: WITHDRAWAL_CIRCUIT, trustedPtau: PUBLIC_PTAU_HASHES, print: console.log }, process.stdin)
  .parseAsync()
  .catch((error) => {
    console.error(messageOf(error));
    process.exitCode = 1;
  });
