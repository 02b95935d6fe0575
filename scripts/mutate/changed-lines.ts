import { execFileSync } from "node:child_process";

const HUNK = /^@@ -\S+ \+(\d+)(?:,(\d+))? @@/gm;

/** The numbers of a file's lines that were added or altered since a revision, committed or not. */
export function changedLines(project: string, revision: string, file: string): Set<number> {
  const args = ["diff", "--unified=0", "--no-color", "--no-ext-diff", "--end-of-options", revision, "--", file];
  const diff = execFileSync("git", args, { cwd: project, encoding: "utf8", stdio: "pipe" });
  return new Set(
    [...diff.matchAll(HUNK)].flatMap(([, first, count = "1"]) =>
      Array.from({ length: Number(count) }, (_, i) => Number(first) + i),
    ),
  );
}
