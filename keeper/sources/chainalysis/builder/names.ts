import {
  AliasNode,
  ColumnNode,
  IdentifierNode,
  type OperationNode,
  ParensNode,
  ReferenceNode,
  SelectAllNode,
  SelectQueryNode,
  type TableMetadata,
  TableNode,
} from "kysely";
import { invalid } from "./flavors";

/** By `chain.table`. */
export type Tables = ReadonlyMap<string, TableMetadata>;

/** Undefined when they cannot be known, as for raw SQL: any name then passes. */
type Columns = readonly string[] | undefined;

interface Relation {
  /** What a reference may call it. The first is for messages. */
  names: readonly string[];
  columns: Columns;
}

interface Scope {
  tables: Tables;
  commonTables: ReadonlyMap<string, Columns>;
  /** The innermost query's come first. */
  relations: readonly Relation[];
}

const MOST_SUGGESTIONS = 20;
const OPAQUE_NODES = ["RawNode", "ValueNode", "PrimitiveValueListNode"];

/** Refuses a query that names a table or column which the service lacks, before it costs any credits. */
export function checkNames(query: SelectQueryNode, tables: Tables): void {
  checkSelect(query, { tables, commonTables: new Map(), relations: [] });
}

/** Gives the columns of its result. */
function checkSelect(query: SelectQueryNode, outer: Scope): Columns {
  const commonTables = new Map(outer.commonTables);
  const base = { ...outer, commonTables };
  for (const { name, expression } of query.with?.expressions ?? []) {
    const declared = name.columns?.map(({ column }) => column.name);
    if (query.with?.recursive) commonTables.set(nameOf(name.table), declared);
    const { columns } = relationOf(expression, base);
    commonTables.set(nameOf(name.table), declared ?? columns);
  }

  const own: Relation[] = [];
  const seeing = (...relations: Relation[]) => ({ ...base, relations: [...relations, ...outer.relations] });
  for (const source of [...(query.from?.froms ?? []), ...(query.joins ?? []).map((join) => join.table)]) {
    own.push(relationOf(source, seeing(...own)));
  }
  const scope = seeing(...own);
  checkWithin([query.selections, query.joins?.map((join) => join.on), query.where], scope);
  for (const { expression } of query.setOperations ?? []) relationOf(expression, base);

  const selected = (query.selections ?? []).map(({ selection }) => columnsOf(selection, own, scope));
  const result = { names: [], columns: joined(selected) };
  checkWithin([query.distinctOn, query.groupBy, query.having, query.orderBy], seeing(...own, result));
  return result.columns;
}

function relationOf(node: OperationNode, scope: Scope): Relation {
  if (ParensNode.is(node)) return relationOf(node.node, scope);
  if (SelectQueryNode.is(node)) return { names: [], columns: checkSelect(node, scope) };
  if (AliasNode.is(node)) {
    const { columns } = relationOf(node.node, scope);
    // A raw alias can rename the columns too.
    return IdentifierNode.is(node.alias) ? { names: [node.alias.name], columns } : { names: [], columns: undefined };
  }
  if (!TableNode.is(node)) return { names: [], columns: undefined };

  const name = nameOf(node);
  if (scope.commonTables.has(name)) return { names: [name], columns: scope.commonTables.get(name) };
  const table = scope.tables.get(name);
  if (!table) throw unknownTable(node, scope.tables);
  return { names: [name, table.name], columns: table.columns.map((column) => column.name) };
}

function columnsOf(selection: OperationNode, own: readonly Relation[], scope: Scope): Columns {
  if (AliasNode.is(selection)) return IdentifierNode.is(selection.alias) ? [selection.alias.name] : undefined;
  if (SelectAllNode.is(selection)) return joined(own.map(({ columns }) => columns));
  if (ColumnNode.is(selection)) return [selection.column.name];
  if (!ReferenceNode.is(selection)) return undefined;
  if (ColumnNode.is(selection.column)) return [selection.column.column.name];
  return selection.table && relationNamed(nameOf(selection.table), scope)?.columns;
}

/** Checks every reference and subquery under a node, or under a list of them. */
function checkWithin(part: unknown, scope: Scope): void {
  if (typeof part !== "object" || part === null) return;
  const node = part as OperationNode;
  if (SelectQueryNode.is(node)) checkSelect(node, scope);
  else if (ReferenceNode.is(node)) checkReference(node, scope);
  else if (ColumnNode.is(node)) checkColumn(node.column.name, scope.relations);
  else if (!OPAQUE_NODES.includes(node.kind)) for (const child of Object.values(part)) checkWithin(child, scope);
}

function checkReference({ table, column }: ReferenceNode, scope: Scope): void {
  if (!table) {
    checkWithin(column, scope);
    return;
  }
  const name = nameOf(table);
  const relation = relationNamed(name, scope);
  if (relation && ColumnNode.is(column)) checkColumn(column.column.name, [relation]);
  // What looks like a table may be a column with fields of its own.
  if (!relation && !hasColumn(name.replace(/^.*\./, ""), scope.relations)) {
    throw invalid(`The query refers to ${name}, but does not select from it`);
  }
}

function checkColumn(name: string, relations: readonly Relation[]): void {
  if (hasColumn(name, relations)) return;
  const places = relations.flatMap(({ names }) => names[0] ?? []).join(" or ") || "this query";
  const known = relations.flatMap(({ columns }) => columns ?? []);
  throw invalid(`There is no column ${name} in ${places}. Columns: ${listed(known)}`);
}

function unknownTable(node: TableNode, tables: Tables): Error {
  const chain = node.table.schema?.name;
  const all = [...tables.values()];
  const siblings = all.filter(({ schema }) => schema === chain).map(({ name }) => name);
  const hint =
    siblings.length > 0
      ? `Tables of ${chain}: ${listed(siblings)}`
      : `A table is named chain.table. Chains: ${listed(all.flatMap(({ schema }) => schema ?? []))}`;
  return invalid(`There is no table ${nameOf(node)}. ${hint}`);
}

const nameOf = ({ table: { schema, identifier } }: TableNode): string =>
  schema ? `${schema.name}.${identifier.name}` : identifier.name;

const relationNamed = (name: string, { relations }: Scope) => relations.find(({ names }) => names.includes(name));

const hasColumn = (name: string, relations: readonly Relation[]): boolean =>
  relations.some(({ columns }) => columns?.includes(name) ?? true);

const joined = (lists: readonly Columns[]): Columns =>
  lists.includes(undefined) ? undefined : lists.flatMap((columns) => columns ?? []);

function listed(names: readonly string[]): string {
  const distinct = [...new Set(names)];
  const more = distinct.length > MOST_SUGGESTIONS ? ` and ${distinct.length - MOST_SUGGESTIONS} more` : "";
  return (distinct.slice(0, MOST_SUGGESTIONS).join(", ") || "none") + more;
}
