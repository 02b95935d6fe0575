import { messageOf } from "./errors";

/**
 * Every phrase of a message that names something only a program has, with the same in words that name nothing.
 * The SDK writes the first, a page shows the second, and the command has a third in `cli/wallet/wording.ts`.
 */
const PHRASES = {
  allowFee: ["allow it with `maxFee`", "allow a higher fee"],
  allowCheckpoint: ["make one with `allowCheckpoint`", "make one yourself"],
  prepareAgain: ["prepare it again", "start it again"],
} as const satisfies Record<string, readonly [sdk: string, plain: string]>;

export type Phrase = keyof typeof PHRASES;

const ALL_PHRASES = Object.keys(PHRASES) as Phrase[];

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
