import { mkdir, readdir, readFile, writeFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import { CONFIG_FILE, DEPLOYMENT_FILE, KEY_FOLDER, type SiteConfig } from "../../app/config/format";
import type { Deployment } from "../../sdk/common/deployment";
import { ListDaoError, messageOf } from "../../sdk/common/errors";
import { PACKAGE_DIR } from "../../sdk/node/package-dir";
import { loadProvingFiles, readKeyFile, SHIPPED_KEY_DIR } from "../../sdk/node/proving-files";
import { KEY_FILES } from "../../sdk/proving/manifest";
import { pagePolicy, securityHeaders } from "./policy";

const BUNDLE_DIR = join(PACKAGE_DIR, "dist", "app", "bundle");
const CHARSET = /<meta charset[^>]*>/;
/** Netlify and Cloudflare Pages read their headers from it. */
const HEADERS_FILE = "_headers";

export const PAGE = "index.html";

/** The web wallet of one deployment. */
export interface Site {
  /** By their paths, with slashes. */
  files: ReadonlyMap<string, Uint8Array | string>;
  headers: Record<string, string>;
}

export async function makeSite(deployment: Deployment, config: SiteConfig): Promise<Site> {
  const names = await readdir(BUNDLE_DIR).catch(() => {
    throw new ListDaoError("INVALID_SETTING", "The web wallet is not built: run `npm run build`");
  });
  const files = new Map<string, Uint8Array | string>();
  for (const name of names) files.set(name, await readFile(join(BUNDLE_DIR, name)));
  const { wasm, zkey } = await loadProvingFiles();
  files
    .set(PAGE, withPolicy(`${files.get(PAGE)}`, config))
    .set(CONFIG_FILE, asJson(config))
    .set(DEPLOYMENT_FILE, asJson(deployment))
    .set(`${KEY_FOLDER}/${KEY_FILES.wasm}`, wasm)
    .set(`${KEY_FOLDER}/${KEY_FILES.zkey}`, zkey)
    .set(`${KEY_FOLDER}/${KEY_FILES.verificationKey}`, await readKeyFile(SHIPPED_KEY_DIR, KEY_FILES.verificationKey));
  return { files, headers: securityHeaders(config) };
}

/** Into a new or empty folder, or over an earlier site. Whatever else a folder held would be published with it. */
export async function writeSite({ files, headers }: Site, folder: string): Promise<void> {
  const lines = Object.entries(headers).map(([name, value]) => `  ${name}: ${value}\n`);
  const all = new Map(files).set(HEADERS_FILE, `/*\n${lines.join("")}`);
  try {
    await mkdir(folder, { recursive: true });
    const there = (await readdir(folder)).filter((name) => name !== ".git" && name !== ".DS_Store");
    if (there.length > 0 && ![HEADERS_FILE, CONFIG_FILE, "worker.js"].every((name) => there.includes(name))) {
      throw new Error("it holds other files, so name a new or empty folder");
    }
    for (const [name, content] of all) {
      await mkdir(dirname(join(folder, name)), { recursive: true });
      await writeFile(join(folder, name), content);
    }
  } catch (cause) {
    throw new ListDaoError("STORAGE", `Cannot write the web wallet to ${folder}: ${messageOf(cause)}`, { cause });
  }
}

/** In the page itself too, for a host that sends no headers. */
function withPolicy(page: string, config: SiteConfig): string {
  if (!CHARSET.test(page)) throw new Error(`${PAGE} has no charset, after which its policy goes`);
  const tags = [
    `<meta http-equiv="Content-Security-Policy" content="${pagePolicy(config)}" />`,
    '<meta name="referrer" content="no-referrer" />',
  ];
  return page.replace(CHARSET, (charset) => [charset, ...tags].join("\n    "));
}

const asJson = (content: object) => `${JSON.stringify(content, null, 2)}\n`;
