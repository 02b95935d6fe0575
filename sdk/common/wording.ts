import { messageOf } from "./errors";

/**
 * Every phrase of a message that names an option, a call or a setting, with the same in words that name nothing.
 * The SDK writes the first, a page shows the second, and the command has a third in `cli/common/wording.ts`.
 */
const PHRASES = {
  allowFee: ["allow it with `maxFee`", "allow a higher fee"],
  allowCheckpoint: ["make one with `allowCheckpoint`", "make one yourself"],
  depositAgain: ["To deposit more on purpose, use `again`", "You can still deposit more on purpose"],
  payAgain: ["risk paying twice with `again`", "pay again on purpose, and risk paying twice"],
  withoutAgain: ["repeat it without `again`", "repeat it as the same payment"],
  asPayment: ["with `preparePayment`", "as one payment"],
  prepareAgain: ["prepare it again", "start it again"],
  prepareThisAgain: ["prepare this again", "start this again"],
  resolveName: ["get its address from `resolveName`", "look its address up first"],
  giveSigner: ["give the wallet a signer", "connect one"],
  checkAsPayment: ["which checkPaymentDisclosure takes", "and must be checked as one"],
  nodeOption: [
    "`rpc` must be a URL that starts with https:// or http://, a viem client or an EIP-1193 provider",
    "A node's URL must start with https:// or http://",
  ],
  // The servers log these two as they are, so they name no option.
  checkNodeUrl: ["check the node's URL", "check the node's URL"],
  headAgeLimit: ["the limit on a block's age is", "the limit on a block's age is"],
} as const satisfies Record<string, readonly [sdk: string, plain: string]>;

export type Phrase = keyof typeof PHRASES;

export const ALL_PHRASES = Object.keys(PHRASES) as Phrase[];

/** A phrase as the SDK writes it. */
export const say = (phrase: Phrase): string => PHRASES[phrase][0];

/** Works on the text, so it also serves a message that is quoted in another, or was kept in the record. */
export const reword = (message: string, wordsFor: (phrase: Phrase) => string): string =>
  ALL_PHRASES.reduce((text, phrase) => text.replaceAll(say(phrase), wordsFor(phrase)), message);

/** The message of an error or a warning, for a person who sees neither the SDK's options nor the command's flags. */
export function plainMessage(problem: unknown): string {
  const isWarning = !(problem instanceof Error) && typeof Object(problem).message === "string";
  return reword(isWarning ? Object(problem).message : messageOf(problem), (phrase) => PHRASES[phrase][1]);
}
