import { existsSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { basename, join } from "node:path";
import type { RequestHandler } from "express";

const SOURCES = { "console.js": "console.ts", "console.css": "console.css", "icon.svg": "icon.svg" };
const BUILT = join(__dirname, "assets");

let assets: Promise<Map<string, string>> | undefined;

/** `npm run build` puts them beside this file. Run from source, it bundles them in the same way when first asked. */
async function load(): Promise<Map<string, string>> {
  if (existsSync(BUILT)) {
    const read = async (name: string) => [name, await readFile(join(BUILT, name), "utf8")] as const;
    return new Map(await Promise.all(Object.keys(SOURCES).map(read)));
  }
  const { outputFiles } = await (await import("esbuild")).build({
    entryPoints: Object.values(SOURCES).map((name) => join(__dirname, "browser", name)),
    bundle: true,
    loader: { ".svg": "copy" },
    outdir: BUILT,
    write: false,
  });
  return new Map(outputFiles.map(({ path, text }) => [basename(path), text]));
}

export const serveAsset: RequestHandler<{ name: string }> = async ({ params: { name } }, response, next) => {
  assets ??= load();
  const text = (await assets).get(name);
  if (text === undefined) return next();
  response.set("Cache-Control", "max-age=300").type(name).send(text);
};
