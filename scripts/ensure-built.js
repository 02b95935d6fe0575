// Installs and builds whatever is missing or stale. It runs before any package is there, so it uses none.
const { spawnSync } = require("node:child_process");
const { existsSync, readdirSync, readFileSync, statSync } = require("node:fs");
const { join } = require("node:path");

const SOURCES = ["api", "app", "cli", "contracts", "deploy", "keeper", "relayer", "rewards", "sdk", "service"];
const SETTINGS = ["hardhat.config.ts", "package-lock.json", "tsconfig.build.json", "tsconfig.json"];
const OUTPUTS = ["artifacts", "typechain"];
const LAST_OUTPUT = "dist/cli/main.js";

/** Compares contents and not times, as a checkout touches the lock file without changing it. */
function isInstalled(root) {
  const packagesOf = (file) => JSON.parse(readFileSync(join(root, file), "utf8")).packages;
  if (!existsSync(join(root, "node_modules/.package-lock.json"))) return false;
  const installed = packagesOf("node_modules/.package-lock.json");
  return Object.entries(packagesOf("package-lock.json")).every(([path, { version, optional }]) =>
    installed[path] ? installed[path].version === version : path === "" || optional,
  );
}

function isBuilt(root) {
  if (![...OUTPUTS, LAST_OUTPUT].every((path) => existsSync(join(root, path)))) return false;
  const builtAt = statSync(join(root, LAST_OUTPUT)).mtimeMs;
  return [...SOURCES, ...SETTINGS].every((path) => lastChangeOf(join(root, path)) <= builtAt);
}

// A folder's own time counts too: it shows a deleted file.
function lastChangeOf(path) {
  const stats = statSync(path, { throwIfNoEntry: false });
  const entries = stats?.isDirectory() ? readdirSync(path) : [];
  return Math.max(stats?.mtimeMs ?? 0, ...entries.map((entry) => lastChangeOf(join(path, entry))));
}

// It does not after an install without scripts, or a change of Node version.
function loadsSqlite(root) {
  const probe = 'new (require("better-sqlite3"))(":memory:")';
  return spawnSync(process.execPath, ["--eval", probe], { cwd: root, stdio: "ignore" }).status === 0;
}

function npm(root, why, command) {
  console.log(`${why}: npm ${command}`);
  if (spawnSync(`npm ${command}`, { cwd: root, stdio: "inherit", shell: true }).status === 0) return;
  console.error(`Error: "npm ${command}" failed`);
  process.exit(1);
}

function ensureBuilt({ install = true } = {}) {
  const root = join(__dirname, "..");
  if (install && !isInstalled(root)) npm(root, "Installing, which takes a few minutes", "ci --include=dev --no-audit");
  if (install && !loadsSqlite(root)) npm(root, "Compiling SQLite", "rebuild better-sqlite3 --ignore-scripts=false");
  if (!isBuilt(root)) npm(root, "Building", "run build");
}

module.exports = { ensureBuilt, isBuilt, isInstalled };

// `prepare` passes the flag: it runs inside an install, and again on a checkout's first `npx listdao`.
if (require.main === module) ensureBuilt({ install: !process.argv.includes("--no-install") });
