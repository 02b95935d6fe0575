import { type Phrase, reword } from "../../sdk/common/wording";

const PHRASES: Record<Phrase, string> = {
  allowFee: "allow it with --max-fee",
  allowCheckpoint: "make one with --allow-checkpoint",
  depositAgain: "To deposit more on purpose, add --again",
  payAgain: "risk paying twice with --again",
  withoutAgain: "repeat it without --again",
  asPayment: "with `listdao wallet pay`",
  prepareAgain: "run the command again",
  prepareThisAgain: "run the command again",
  resolveName: "let it be resolved with --resolve-name",
  giveSigner: "set PRIVATE_KEY",
  checkAsPayment: "which `listdao wallet check-disclosure` takes",
  nodeOption: "RPC_URL must be a URL that starts with https:// or http://",
  checkNodeUrl: "RPC_URL",
  headAgeLimit: "MAX_HEAD_AGE is",
};

/** A message of the SDK, as the command's user can act on it. */
export const inCommandTerms = (message: string): string => reword(message, (phrase) => PHRASES[phrase]);
