import {
  AndNode,
  BinaryOperationNode,
  type CompiledQuery,
  DefaultQueryCompiler,
  ExpressionWrapper,
  type IdentifierNode,
  type OperationNode,
  OperatorNode,
  OrNode,
  ParensNode,
  PrimitiveValueListNode,
  type QueryId,
  RawNode,
  type RootOperationNode,
  SelectQueryNode,
  type SetOperationNode,
  ValueNode,
} from "kysely";
import { type Flavor, invalid, type Literal, writeIdentifier, writeLiteral } from "./flavors";

export type Parameters = Readonly<Record<string, Literal>>;

/** The body of a query's request. */
export interface Statement {
  sql: string;
  parameters: Record<string, string>;
}

class Parameter {
  constructor(readonly name: string) {}
}

/** A named value, given in `parameters` when the query is run. It is escaped like any literal. */
export function param<Value = never>(name: string): ExpressionWrapper<unknown, never, Value> {
  if (!/^\w+$/.test(name)) throw invalid("A parameter's name is made of letters, digits and underscores");
  return new ExpressionWrapper(ValueNode.create(new Parameter(name)));
}

/** Writes every value into the SQL. Without `values`, a named parameter is written as `{{name}}`. */
export class Compiler extends DefaultQueryCompiler {
  constructor(
    private readonly flavor: Flavor,
    private readonly values?: Parameters,
  ) {
    super();
  }

  override compileQuery(node: RootOperationNode, queryId: QueryId): CompiledQuery {
    if (!SelectQueryNode.is(node) && !RawNode.is(node)) throw invalid("Data Solutions runs only selects");
    return super.compileQuery(node, queryId);
  }

  protected override appendValue(value: unknown): void {
    const given = this.resolve(value);
    this.append(given instanceof Parameter ? `{{${given.name}}}` : writeLiteral(given, this.flavor));
  }

  protected override appendImmediateValue(value: unknown): void {
    this.appendValue(value);
  }

  protected override visitIdentifier({ name }: IdentifierNode): void {
    this.append(writeIdentifier(name, this.flavor));
  }

  protected override visitJSONPath(): void {
    throw invalid("Data Solutions has no JSON path operators: use -> and ->>, or a function");
  }

  protected override visitBinaryOperation(node: BinaryOperationNode): void {
    const { leftOperand: left, rightOperand: right } = node;
    const operator = OperatorNode.is(node.operator) ? node.operator.operator : undefined;
    if ((operator === "in" || operator === "not in") && this.isEmptyList(right)) {
      this.append(String(operator === "not in"));
    } else if (operator === "between symmetric" && !this.flavor.hasBetweenSymmetric && AndNode.is(right)) {
      const between = (low: OperationNode, high: OperationNode) =>
        BinaryOperationNode.create(left, OperatorNode.create("between"), AndNode.create(low, high));
      const eitherWay = OrNode.create(between(right.left, right.right), between(right.right, right.left));
      this.visitNode(ParensNode.create(eitherWay));
    } else {
      super.visitBinaryOperation(node);
    }
  }

  /** Without brackets, an operand's limit, order or own set operation would apply to the whole result. */
  protected override visitSetOperation(node: SetOperationNode): void {
    const { expression } = node;
    super.visitSetOperation(
      SelectQueryNode.is(expression) ? { ...node, expression: ParensNode.create(expression) } : node,
    );
  }

  private isEmptyList(node: OperationNode): boolean {
    const list = ValueNode.is(node) ? this.resolve(node.value) : PrimitiveValueListNode.is(node) && node.values;
    return Array.isArray(list) && list.length === 0;
  }

  private resolve(value: unknown): unknown {
    return value instanceof Parameter && this.values ? valueNamed(value.name, this.values) : value;
  }
}

/** What is sent for a query. Templates that remain were written in raw SQL, and are the service's to fill. */
export function statementOf(compiled: CompiledQuery, flavor: Flavor, values: Parameters = {}): Statement {
  if (compiled.parameters.length > 0) throw invalid("Data Solutions takes no bound values: use the sql tag");
  const { sql } = new Compiler(flavor, values).compileQuery(compiled.query, compiled.queryId);
  const templates = Array.from(sql.matchAll(/\{\{\s*(\w+)\s*\}\}/g), ([, name = ""]) => {
    const value = valueNamed(name, values);
    // The service pastes it in as it is, and we cannot tell whether that is between quotes.
    if (typeof value === "object" || !/^\w+([.:-]\w+)*$/.test(String(value))) {
      throw invalid(
        `The template {{${name}}} takes only a plain word or number: use param("${name}") for other values`,
      );
    }
    return [name, String(value)];
  });
  return { sql, parameters: Object.fromEntries(templates) };
}

function valueNamed(name: string, values: Parameters): Literal {
  const value = Object.hasOwn(values, name) ? values[name] : undefined;
  if (value === undefined) throw invalid(`The parameter ${name} has no value`);
  return value;
}
