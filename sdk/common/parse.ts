import type { z } from "zod";
import { ListDaoError } from "./errors";

interface Refusal {
  code: ListDaoError["code"];
  /** What to call the input as a whole, for a fault that is in none of its fields. */
  whole?: string;
}

/** Parses what an operator wrote, or throws one line that names every fault. */
export function parseInput<T>(
  schema: z.ZodType<T>,
  input: unknown,
  name: string,
  { code, whole }: Refusal = { code: "INVALID_INPUT" },
): T {
  const result = schema.safeParse(input);
  if (result.success) return result.data;
  const problems = result.error.issues.map(({ path, message }) =>
    [path.join(".") || whole, message].filter(Boolean).join(": "),
  );
  throw new ListDaoError(code, `${name} is not valid: ${problems.join("; ")}`);
}

/** What to say of a format's `version` that is not `current`. Only a higher number is of a later release. */
export const versionRefusal = (current: number) => ({
  error: ({ input }: { input?: unknown }) =>
    typeof input === "number" && input > current
      ? "is of a later release: upgrade listdao"
      : `must be the number ${current}`,
});
