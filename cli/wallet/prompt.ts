import { createInterface } from "node:readline";
import { Writable } from "node:stream";
import { ListDaoError, messageOf } from "../../sdk/common/errors";
import { PHRASE_LENGTHS, wordsIn } from "../../sdk/wallet/notes/phrase";
import { parseAddress } from "../../sdk/wallet/session/input";
import { inCommandTerms } from "../common/wording";
import type { Reporting } from "./output";

/** Questions go to standard error, so that a command's result can be piped. */
export interface Terminal {
  input: NodeJS.ReadableStream & { isTTY?: boolean };
  output: NodeJS.WritableStream;
}

const ownTerminal = (): Terminal => ({ input: process.stdin, output: process.stderr });

export const hasTerminal = (terminal = ownTerminal()): boolean => terminal.input.isTTY === true;

function requireTerminalFor(setting: string, terminal: Terminal): void {
  if (hasTerminal(terminal)) return;
  throw new ListDaoError("INVALID_SETTING", `${setting} is not set, and there is no terminal to ask on`);
}

/** Asks for the value of a setting that is not set, and shows nothing of what is typed. */
export async function askSecret(setting: string, question: string, terminal = ownTerminal()): Promise<string> {
  requireTerminalFor(setting, terminal);
  const answer = await readLine(`${question}: `, terminal, { isHidden: true });
  if (answer.trim() === "") throw new ListDaoError("INVALID_INPUT", `Nothing was typed for ${setting}`);
  return answer;
}

/** Asks for the accounts that deposited, until the answer is addresses or nothing. A script is not asked. */
export async function askDepositors(terminal = ownTerminal()): Promise<string[]> {
  if (!terminal.input.isTTY) return [];
  terminal.output.write("The wallet counts a deposit only if it knows the account that made it.\n");
  for (;;) {
    const answer = await readLine("The addresses that you deposited from, or Enter to skip: ", terminal, {
      isHidden: false,
    });
    try {
      return (answer.match(/[^\s,;]+/g) ?? []).map((account) => parseAddress("depositor", account));
    } catch (error) {
      terminal.output.write(`${messageOf(error)}\n`);
    }
  }
}

/** Lines that arrive within this time of each other belong to one paste. */
const PASTE_GAP_MS = 200;

/**
 * Asks for a phrase, which may be pasted as several lines. It takes them all: one that was left would be read as the
 * password, or by the shell. Half of a long phrase can be a valid short one, so a checksum cannot tell its end.
 */
export async function askPhrase(setting: string, terminal = ownTerminal()): Promise<string> {
  requireTerminalFor(setting, terminal);
  const reader = openReader(terminal, { isHidden: true });
  terminal.output.write("The phrase: ");
  return new Promise((resolve, reject) => {
    const lines: string[] = [];
    let timer: NodeJS.Timeout | undefined;
    const afterPause = () => {
      if (reader.line !== "") return;
      const [text, words] = [lines.join("\n"), wordsIn(lines.join("\n")).length];
      const isOneFullLine = lines.length === 1 && words >= Math.min(...PHRASE_LENGTHS) && !/\d/.test(text);
      if (lines.at(-1)?.trim() !== "" && !isOneFullLine && words < Math.max(...PHRASE_LENGTHS)) {
        return void terminal.output.write(`\nWords so far: ${words}. Go on, or press Enter to end: `);
      }
      resolve(text);
      reader.close();
    };
    reader.on("line", (line) => {
      lines.push(line);
      clearTimeout(timer);
      timer = setTimeout(afterPause, PASTE_GAP_MS);
    });
    reader.once("close", () => {
      clearTimeout(timer);
      terminal.output.write("\n");
      reject(cancelled());
    });
  });
}

export interface Asking extends Reporting {
  yes?: true;
}

/** Warnings are shown with `--yes` too. */
export async function agree({ yes }: Asking, plan: string[], warnings: { message: string }[] = []): Promise<void> {
  console.error([...plan, ...warnings.map(({ message }) => `warning: ${inCommandTerms(message)}`)].join("\n"));
  if (!yes) await requireConsent("Go ahead?");
}

/** Returns only if the user agrees. */
export async function requireConsent(question: string, terminal = ownTerminal()): Promise<void> {
  if (!hasTerminal(terminal)) {
    throw new ListDaoError("INVALID_INPUT", "Nothing was done, as there is no terminal to ask on: add --yes to agree");
  }
  const answer = await readLine(`${question} [y/N] `, terminal, { isHidden: false });
  if (!/^y(es)?$/i.test(answer.trim())) throw cancelled();
}

const cancelled = () => new ListDaoError("SIGNER_DECLINED", "Cancelled: nothing was done");

/** This turns the terminal's own echo off, so it comes before the question. */
function openReader({ input, output }: Terminal, { isHidden }: { isHidden: boolean }) {
  const echo = isHidden ? new Writable({ write: (_chunk, _encoding, done) => done() }) : output;
  return createInterface({ input, output: echo, terminal: true, historySize: 0 });
}

function readLine(prompt: string, terminal: Terminal, { isHidden }: { isHidden: boolean }): Promise<string> {
  const { output } = terminal;
  const lines = openReader(terminal, { isHidden });
  if (isHidden) output.write(prompt);
  return new Promise((resolve, reject) => {
    let answer: string | undefined;
    lines.question(isHidden ? "" : prompt, (typed) => {
      answer = typed;
      lines.close();
    });
    // Ctrl-C and Ctrl-D close it too.
    lines.once("close", () => {
      if (isHidden || answer === undefined) output.write("\n");
      if (answer === undefined) reject(cancelled());
      else resolve(answer);
    });
  });
}
