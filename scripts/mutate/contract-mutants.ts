import { parse, visit } from "@solidity-parser/parser";
import type { BaseASTNode, Expression, FunctionDefinition } from "@solidity-parser/parser/dist/src/ast-types";
import { lineAt, type Mutant } from "./mutant";

/** Calls that are made only for the sake of their refusals. */
const CHECKING_CALL = /^(require|assert|_require\w+|_check\w+|_verify|_disableInitializers)\(/;

/** One mutant for each revert, each `||` clause that leads to one, each use of a modifier and each checking call. */
export function contractMutants(file: string, source: string): Mutant[] {
  const mutants: Mutant[] = [];
  const rangeOf = ({ range: [first, last] = [0, 0] }: BaseASTNode) => [first, last + 1] as const;
  const textOf = (node: BaseASTNode) => source.slice(...rangeOf(node));
  const errorsIn = (text: string) => [...text.matchAll(/revert (\w+)/g)].map(([, name]) => `${name}`);

  const ast = parse(source, { range: true });
  const functions: FunctionDefinition[] = [];
  visit(ast, { FunctionDefinition: (node) => void functions.push(node) });

  function remove(node: BaseASTNode, replacement: string, errors: string[]) {
    const [start, end] = rangeOf(node);
    const owner = functions.find((candidate) => rangeOf(candidate)[0] <= start && end <= rangeOf(candidate)[1]);
    mutants.push({
      file,
      line: lineAt(source, start),
      change: `remove ${textOf(node).replace(/\s+/g, " ")}`,
      source: source.slice(0, start) + replacement + source.slice(end),
      keywords: [...errors, ...(owner?.name ? [`.${owner.name}(`] : [])],
    });
  }

  visit(ast, {
    RevertStatement: (node) => remove(node, "{}", errorsIn(textOf(node))),
    ModifierInvocation: (node) => remove(node, "", [REFUSALS[node.name] ?? node.name]),
    IfStatement(node) {
      const clauses = clausesOf(node.condition);
      if (clauses.length === 1 || !/^\{?\s*revert /.test(textOf(node.trueBody))) return;
      for (const clause of clauses) remove(clause, "false", errorsIn(textOf(node.trueBody)));
    },
    ExpressionStatement(node) {
      const name = textOf(node).match(CHECKING_CALL)?.[1];
      if (!name) return;
      const callee = functions.find((candidate) => candidate.name === name);
      remove(node, "{}", callee ? errorsIn(textOf(callee)) : [REFUSALS[name] ?? name]);
    },
  });
  return mutants.sort((a, b) => a.line - b.line);
}

/** What refusals are called whose `revert` is out of sight. It only decides which test file runs first. */
const REFUSALS: Record<string, string> = {
  onlyRole: "AccessControlUnauthorizedAccount",
  nonReentrant: "ReentrancyGuardReentrantCall",
  whenNotPaused: "PoolPaused",
  initializer: "InvalidInitialization",
  _disableInitializers: "InvalidInitialization",
  _requireContract: "NotAContract",
};

const clausesOf = (condition: Expression): Expression[] =>
  condition.type === "BinaryOperation" && condition.operator === "||"
    ? [...clausesOf(condition.left), ...clausesOf(condition.right)]
    : [condition];
