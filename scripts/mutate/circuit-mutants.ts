import { lineAt, type Mutant } from "./mutant";

const CONSTRAINT = /^( *)([^/\n;]*?)\s*(===|<==)\s*([^;]+);/gm;
const DECLARATION = /^signal (?:output )?(\w+)(.*)$/;

/** One mutant for each statement that makes constraints. The libraries' templates are left as they are. */
export function circuitMutants(file: string, source: string): Mutant[] {
  return [...source.matchAll(CONSTRAINT)].flatMap((match) => {
    const [statement, indent, left = "", operator, right = ""] = match;
    // `_ <== signal` only tells the compiler that the signal is meant to be unused.
    if (left === "_" && /^\w+$/.test(right)) return [];
    const replacement = operator === "===" || left === "_" ? "" : unconstrained(left, right);
    return {
      file,
      line: lineAt(source, match.index),
      change: `${replacement ? "unconstrain" : "remove"} ${statement.trim()}`,
      source: source.slice(0, match.index) + indent + replacement + source.slice(match.index + statement.length),
      keywords: replacement ? ["degreesOfFreedom"] : [],
    };
  });
}

/** The signal still gets its value, so honest witnesses pass, but nothing holds it there. */
function unconstrained(left: string, right: string): string {
  const [, name, dimensions] = left.match(DECLARATION) ?? [];
  // circom takes a template's output only with `<==`, so that goes to a signal of its own.
  const callsTemplate = name && /^[A-Z]\w*\(/.test(right);
  return callsTemplate
    ? `signal ${name}Held${dimensions} <== ${right}; ${left} <-- ${name}Held;`
    : `${left} <-- ${right};`;
}
