// `npm run mutate` removes each constraint of the circuit and each check of the contracts in turn, in a temporary copy of
// the project, and expects a test to fail. It is too slow for CI, so run it after changing either.
//
// In the circuit, a mutant drops an `===` or a range check, or turns a `<==` into `<--`. The templates of circomlib and
// zk-kit are not mutated. In a contract, it drops a `revert`, one alternative of its condition, a modifier or a checking
// call. mutate/targets.ts names the files, and the tests that must notice.
//
// The unmutated copy must pass first. A mutant that does not compile, or whose test times out, is reported as untested.
// The command fails unless every mutant is killed.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { Command } from "commander";
import { messageOf } from "../sdk/common/errors";
import { changedLines } from "./mutate/changed-lines";
import { openKills } from "./mutate/kills";
import { type Mutant, nameOf } from "./mutate/mutant";
import { ScratchCopy } from "./mutate/scratch-copy";
import { TARGETS, type Target, testsFor } from "./mutate/targets";

const PROJECT = join(__dirname, "..");

type Verdict = { outcome: "killed" | "SURVIVED" | "UNTESTED"; detail: string };

async function mutate(filters: string[], options: { list?: boolean; resume?: boolean; since?: string }): Promise<void> {
  const matches = (mutant: Mutant) => filters.length === 0 || filters.some((text) => nameOf(mutant).includes(text));
  const mutantsIn = (target: Target, file: string) => {
    const lines = options.since === undefined ? undefined : changedLines(PROJECT, options.since, file);
    const mutants = target.mutantsOf(file, readFileSync(join(PROJECT, file), "utf8"));
    return mutants.filter((mutant) => matches(mutant) && (lines?.has(mutant.line) ?? true));
  };
  const plan = TARGETS.map((target) => ({ target, mutants: target.files.flatMap((file) => mutantsIn(target, file)) }));
  const all = plan.flatMap(({ mutants }) => mutants);
  if (all.length === 0) throw new Error("No mutant fits these filters: see --list");
  if (options.list) return console.log(all.map(nameOf).join("\n"));

  const kills = openKills(join(PROJECT, "cache", "mutation-kills-v1.txt"));
  let killed = 0;
  const report = (mutant: Mutant, { outcome, detail }: Verdict) => {
    if (outcome === "killed") killed++;
    console.log(`${outcome.padEnd(8)} ${nameOf(mutant)}\n         ${detail}`);
  };

  const interrupt = new AbortController();
  for (const signal of ["SIGINT", "SIGTERM"]) process.once(signal, () => interrupt.abort());
  const copy = new ScratchCopy(PROJECT, interrupt.signal);
  try {
    for (const { target, mutants } of plan) {
      const pending = mutants.filter((mutant) => {
        const killer = options.resume && kills.killerOf(mutant);
        if (killer) report(mutant, { outcome: "killed", detail: `earlier, by: ${killer}` });
        return !killer;
      });
      if (pending.length > 0) await checkUnmutated(copy, target);
      for (const mutant of pending) {
        const verdict = await tryMutant(copy, target, mutant);
        if (verdict.outcome === "killed") kills.record(mutant, verdict.detail);
        report(mutant, verdict);
      }
    }
  } finally {
    copy.remove();
  }
  console.log(`${killed} of ${all.length} mutants killed`);
  if (killed < all.length) process.exitCode = 1;
}

/** Were a test failing already, every mutant would seem killed. */
async function checkUnmutated(copy: ScratchCopy, target: Target): Promise<void> {
  const complaint = await target.compile(copy);
  if (complaint) throw new Error(`The unmutated copy does not compile: ${complaint}`);
  const failure = await copy.firstFailure(target.tests(copy));
  if (failure) throw new Error(`The unmutated copy fails "${failure.title}": ${failure.message}`);
  console.log(`The tests pass with ${target.files.join(", ")} unmutated`);
}

async function tryMutant(copy: ScratchCopy, target: Target, mutant: Mutant): Promise<Verdict> {
  const original = copy.read(mutant.file);
  copy.write(mutant.file, mutant.source);
  try {
    const complaint = await target.compile(copy);
    if (complaint) return { outcome: "UNTESTED", detail: `it does not compile: ${complaint}` };
    const failure = await copy.firstFailure(testsFor(copy, target, mutant));
    if (!failure) return { outcome: "SURVIVED", detail: "give this check a test, or take it out" };
    // A slow machine is no evidence against a mutant.
    if (failure.message.startsWith("Timeout of")) return { outcome: "UNTESTED", detail: `${failure.title} timed out` };
    return { outcome: "killed", detail: failure.title };
  } finally {
    copy.write(mutant.file, original);
  }
}

new Command("npm run mutate --")
  .description("Takes out each check of the contracts and each constraint of the circuit, and expects a test to fail")
  .argument("[filters...]", "only mutants whose name holds one of these, such as circuits, PrivacyPool or onlyRole")
  .option("--list", "print the mutants' names and stop")
  .option("--since <revision>", "only mutants on lines that differ from this Git revision's")
  .option("--resume", "skip the mutants that an earlier run killed, unless their source has changed")
  .action(mutate)
  .parseAsync()
  .catch((error) => {
    console.error(messageOf(error));
    process.exitCode = 1;
  });
