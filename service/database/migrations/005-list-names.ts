import { type Kysely, sql } from "kysely";

interface Tables {
  sources: { name: string; kind: string; error: string | null; place: string | null; choice: string | null };
  listings: { source: string; summary: string };
  status_changes: { evidence: string | null };
  meta: { key: string; value: string };
}

const ABSOLUTE_PATH = /^(\/|[a-z]:\\|\\\\)/i;
const URL_NAME = /^https?:\/\/[^/#]+#[\w.-]+$/;

/** A list was named by its place. That gets a column of its own, and a file's list a short name. */
export async function up(db: Kysely<Tables>): Promise<void> {
  for (const column of ["place", "choice"]) await db.schema.alterTable("sources").addColumn(column, "text").execute();
  const sources = await db.selectFrom("sources").select(["name", "kind"]).orderBy("name").execute();
  const taken = new Set(sources.map(({ name }) => name));
  const paths = [...taken].filter((name) => ABSOLUTE_PATH.test(name));
  for (const { name: place, kind } of sources) {
    const isFile = paths.includes(place);
    if (kind !== "list" || !(isFile || URL_NAME.test(place)) || (await isOperatorsOwn(db, place))) continue;
    await db.updateTable("sources").set({ place, choice: "" }).where("name", "=", place).execute();
    if (!isFile) continue;
    const ofOthers = paths.filter((path) => path !== place).flatMap(endingsOf);
    const endings = endingsOf(place);
    let name = endings.find((ending) => !taken.has(ending) && !ofOthers.includes(ending)) ?? endings.at(-1) ?? "list";
    while (taken.has(name)) name += "+";
    taken.add(name);
    await rename(db, place, name);
  }
}

/** The file's name, then that with one folder, and so on. */
const endingsOf = (path: string) =>
  path
    .split(path.startsWith("/") ? "/" : "\\")
    .filter(Boolean)
    .map((_, i, steps) => steps.slice(-1 - i).join("/"));

/** A source module may have any name, and must keep it. */
async function isOperatorsOwn(db: Kysely<Tables>, name: string): Promise<boolean> {
  const listing = await db.selectFrom("listings").select("summary").where("source", "=", name).limit(1).execute();
  return listing.some(({ summary }) => summary !== `On the blocklist ${name}`);
}

async function rename(db: Kysely<Tables>, path: string, name: string): Promise<void> {
  const error = sql<string>`replace(error, ${`${path} `}, ${`${name} `})`;
  await db.updateTable("sources").set({ name, error }).where("name", "=", path).execute();
  const summary = `On the blocklist ${name}`;
  await db.updateTable("listings").set({ source: name, summary }).where("source", "=", path).execute();

  // In JSON the path is a whole string, or a word of one. It may also be the start or the end of another list's path.
  const [from, to] = [path, name].map((text) => JSON.stringify(text).slice(1, -1));
  const forms = [
    ['"', '"'],
    ['"On the blocklist ', '"'],
    ['"The blocklist ', " "],
    ['"', " suddenly lost"],
  ];
  const renamed = (column: string) =>
    forms.reduce(
      (text, [start, end]) => sql<string>`replace(${text}, ${`${start}${from}${end}`}, ${`${start}${to}${end}`})`,
      sql<string>`${sql.ref(column)}`,
    );
  await db
    .updateTable("status_changes")
    .set({ evidence: renamed("evidence") })
    .where("evidence", "<>", renamed("evidence"))
    .execute();
  await db
    .updateTable("meta")
    .set({ value: renamed("value") })
    .where("key", "in", ["heartbeat", "policy"])
    .execute();
}
