// `npm run lint` runs this: it holds the table of docs/architecture.md, and refuses circles between folders.
import { existsSync, readFileSync } from "node:fs";
import { posix } from "node:path";
import ts from "typescript";

const KEEPER_DOOR = "keeper/index.ts";
const REWARDS_DOOR = "rewards/index.ts";
const APP_CONFIG = "app/config/format.ts";

/** The web wallet names the SDK as any dapp does, and so has only its public exports. */
const APP_PACKAGES = /^(listdao|listdao\/worker|ethers|preact(\/.+)?)$/;

/** What each part may import besides itself. A folder ends with a slash. */
const MAY_IMPORT: Record<string, string[]> = {
  sdk: [],
  app: [],
  circuits: ["sdk/"],
  service: ["sdk/"],
  keeper: ["sdk/", "service/"],
  rewards: ["sdk/", "service/", KEEPER_DOOR],
  api: ["sdk/", "service/", KEEPER_DOOR, REWARDS_DOOR],
  relayer: ["sdk/", "service/"],
  deploy: ["sdk/", "service/", "keeper/", "rewards/", "api/", "relayer/", "circuits/", APP_CONFIG],
  cli: ["sdk/", "service/", "keeper/", "rewards/", "api/", "relayer/", "deploy/"],
};

/** An installed package has no Hardhat, so only these may load it, even through another file. */
const MAY_LOAD_HARDHAT = ["deploy/", "circuits/"];
const HARDHAT = /^(hardhat|@nomicfoundation\/|@openzeppelin\/hardhat-upgrades)/;

/** Each source file, with what it imports: the project's files by their path, and packages by their name. */
export type ImportGraph = ReadonlyMap<string, readonly string[]>;

const partOf = (file: string) => file.slice(0, file.indexOf("/"));

export function findProblems(graph: ImportGraph): string[] {
  const problems: string[] = [];
  const folders = new Map<string, Map<string, string>>();
  for (const [file, imports] of graph) {
    const allowed = [`${partOf(file)}/`, ...(MAY_IMPORT[partOf(file)] ?? [])];
    const links = folders.get(posix.dirname(file)) ?? new Map<string, string>();
    folders.set(posix.dirname(file), links);
    for (const target of imports.filter((target) => graph.has(target) || /^(test|bench|scripts)\//.test(target))) {
      if (!allowed.some((prefix) => target.startsWith(prefix))) {
        problems.push(`${file} imports ${target}, but may import only ${allowed.join(", ")}`);
      } else if (posix.dirname(target) !== posix.dirname(file)) links.set(posix.dirname(target), `${file} → ${target}`);
    }
  }

  for (const [file, imports] of graph) {
    if (partOf(file) !== "app") continue;
    for (const target of imports.filter((target) => !graph.has(target) && !target.startsWith("app/"))) {
      if (!APP_PACKAGES.test(target))
        problems.push(`${file} imports ${target}, but may use only listdao, ethers and preact`);
    }
  }

  for (const folder of folders.keys()) {
    const circle = pathFrom(
      folder,
      (from) => [...(folders.get(from)?.keys() ?? [])],
      (to) => to === folder,
    );
    // Every folder of a circle would report it, so only its first does.
    if (!circle || circle.some((other) => other < folder)) continue;
    const steps = circle.slice(1).map((to, i) => folders.get(circle[i] ?? "")?.get(to));
    problems.push(`Folders import each other in a circle: ${steps.join("; ")}`);
  }

  for (const file of graph.keys()) {
    if (MAY_LOAD_HARDHAT.some((prefix) => file.startsWith(prefix))) continue;
    const path = pathFrom(
      file,
      (from) => graph.get(from) ?? [],
      (to) => HARDHAT.test(to),
    );
    if (path) problems.push(`${file} may not load Hardhat: ${path.join(" → ")}`);
  }
  return problems;
}

/** The shortest path of at least one step from `start` to a goal. */
function pathFrom(start: string, next: (from: string) => readonly string[], isGoal: (to: string) => boolean) {
  const paths = new Map([[start, [start]]]);
  for (const [from, path] of paths) {
    for (const to of next(from)) {
      if (isGoal(to)) return [...path, to];
      if (!paths.has(to)) paths.set(to, [...path, to]);
    }
  }
  return undefined;
}

function readGraph(): ImportGraph {
  const files = ts.sys.readDirectory(".", [".ts", ".tsx"], undefined, Object.keys(MAY_IMPORT)).map(posix.normalize);
  const importsOf = (file: string) =>
    ts.preProcessFile(readFileSync(file, "utf8"), true, true).importedFiles.map(({ fileName }) => {
      if (!fileName.startsWith(".")) return fileName;
      const path = posix.join(posix.dirname(file), fileName);
      return [`${path}.ts`, `${path}.tsx`, `${path}/index.ts`, `${path}/index.tsx`].find(existsSync) ?? path;
    });
  return new Map(files.map((file) => [file, importsOf(file)]));
}

if (require.main === module) {
  const problems = findProblems(readGraph());
  for (const problem of problems) console.error(problem);
  process.exitCode = problems.length > 0 ? 1 : 0;
}
