/// <reference types="mocha" />
import { existsSync } from "node:fs";
import { mkdir, rmdir } from "node:fs/promises";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { type Browser, type BrowserContext, type BrowserContextOptions, chromium } from "playwright-core";

const NAMES = ["chromium", "chromium-browser", "google-chrome", "google-chrome-stable"];
const INSTALLED = [
  "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
  "/Applications/Chromium.app/Contents/MacOS/Chromium",
];
const FLAGS = [
  "--disable-gpu",
  "--disable-quic",
  "--no-first-run",
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-sync",
  // Whatever a page or the browser tries, only loopback resolves.
  "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost",
];
const PATIENCE_MS = 90_000;

/** `CHROMIUM_PATH`, else an installed browser, else the one that npm brings for Linux. */
async function findChromium(): Promise<string> {
  if (process.env.CHROMIUM_PATH) return process.env.CHROMIUM_PATH;
  const onPath = (process.env.PATH ?? "").split(delimiter).flatMap((dir) => NAMES.map((name) => join(dir, name)));
  const found = [...onPath, ...INSTALLED].find((path) => existsSync(path));
  if (found) return found;
  if (process.platform !== "linux") throw new Error("No Chromium was found: install one, or set CHROMIUM_PATH");
  return unpackChromium();
}

/** The package takes a half-written browser for a whole one, so the processes of a run take turns. */
async function unpackChromium(): Promise<string> {
  const lock = join(tmpdir(), `listdao-chromium-${process.ppid}.lock`);
  for (const deadline = Date.now() + PATIENCE_MS; ; await sleep(50)) {
    const error = await mkdir(lock).catch((thrown: Error) => thrown);
    if (!error) break;
    if (Date.now() > deadline) throw error;
  }
  try {
    return await require("@sparticuz/chromium").executablePath();
  } finally {
    await rmdir(lock);
  }
}

export const launchBrowser = async (): Promise<Browser> =>
  chromium.launch({ executablePath: await findChromium(), args: FLAGS });

/**
 * Call it in a `describe`: it gives a function that opens a page with cookies of its own, closed after each test.
 * `problems` gathers what the page threw, and what its content security policy refused.
 */
export function useBrowser() {
  let browser: Promise<Browser> | undefined;
  const contexts: BrowserContext[] = [];
  afterEach(() => Promise.all(contexts.splice(0).map((context) => context.close())));
  after(async () => (await browser)?.close());

  return async (options: BrowserContextOptions = {}) => {
    browser ??= launchBrowser();
    const context = await (await browser).newContext(options);
    contexts.push(context);
    context.setDefaultTimeout(PATIENCE_MS);
    const page = await context.newPage();
    const problems: string[] = [];
    page.on("pageerror", (error) => problems.push(error.message));
    page.on("console", (message) => {
      if (/Content Security Policy/i.test(message.text())) problems.push(message.text());
    });
    return { page, problems };
  };
}
