/// <reference types="mocha" />
import { execSync } from "node:child_process";
import { resolve } from "node:path";
import { loadFixture } from "@nomicfoundation/hardhat-toolbox/network-helpers";
import { expect } from "chai";
import { serveSite } from "../../deploy/web-wallet/server";
import { makeSite } from "../../deploy/web-wallet/site";
import { isBuilt } from "../../scripts/ensure-built";
import { HttpRpc } from "../../sdk/chain/rpc";
import { serveApi } from "./api";
import { useBrowser } from "./browser";
import { injectWallet } from "./browser-wallet";
import { editableList, HOUR, openKeeper } from "./keeper";
import { useRelayers } from "./relayer";
import { passTime } from "./stack";
import { WAITING_PERIOD, walletStack } from "./wallet";

const ROOT = resolve(__dirname, "../..");
let isBundled = false;

export function bundleApp() {
  if (!isBundled && !isBuilt(ROOT)) execSync("npm run --silent build:app", { cwd: ROOT, stdio: "inherit" });
  isBundled = true;
}

/** Call it in a `describe`. Whatever it starts ends with the test. */
export function useApp() {
  const openPage = useBrowser();
  const startRelayer = useRelayers();
  const servers = [];
  afterEach(() => Promise.all(servers.splice(0).map((server) => server.close())));

  return {
    /**
     * `walletStack` with a keeper, its API, a relayer, and the web wallet at `url`. `files` are served with it.
     * With `plainHostPath` it is under that path, on a host that sends none of its headers.
     */
    async start({ config = {}, files = {}, plainHostPath = "", fixture = walletStack } = {}) {
      bundleApp();
      const stack = await loadFixture(fixture);
      const blocklist = editableList();
      const keeper = await openKeeper(stack, { sources: [blocklist] });
      await keeper.keeper.once();
      const api = await serveApi(keeper.db, { connect: (chainId) => new HttpRpc(stack.rpcUrl, { chainId }) });
      const relayer = await startRelayer(stack);
      const hosts = { nodes: [stack.rpcUrl], relayers: [relayer.url], api: api.url };
      const site = await makeSite(stack.deployment, { version: 1, allowsOtherHosts: false, ...hosts, ...config });
      const served = [...site.files, ...Object.entries(files)].map(([name, body]) => [plainHostPath + name, body]);
      const server = await serveSite(
        { files: new Map(served), headers: plainHostPath ? {} : site.headers },
        "127.0.0.1",
        0,
      );
      servers.push(api, server);
      return {
        ...{ ...stack, ...keeper, blocklist, api, relayer },
        url: `${server.url}/${plainHostPath && `${plainHostPath}index.html`}`,
        /** Lets the waiting period pass, and the keeper vote. */
        async passWait() {
          await passTime(WAITING_PERIOD + HOUR);
          await keeper.keeper.once();
        },
      };
    },

    /** The wallet in a clean profile, with a browser wallet if given its `account`. `requests` is all of its traffic. */
    async open({ url }, { account = undefined, ...options } = {}) {
      const { page, problems } = await openPage(options);
      const context = page.context();
      const requests = [];
      context.on("request", (request) => requests.push({ url: request.url(), body: request.postData() ?? "" }));
      // A refusal that a script catches is not in the console.
      await context.addInitScript(`addEventListener("securitypolicyviolation", (event) =>
        console.error("Content Security Policy: " + event.violatedDirective + " " + event.blockedURI))`);
      const wallet = account && (await injectWallet(context, account));
      await page.goto(url);
      return { page, context, problems, requests, wallet };
    },
  };
}

/** Fails on whatever axe calls serious or critical. */
export async function expectAccessible(page) {
  if (!(await page.evaluate("!!window.axe"))) await page.evaluate(require("axe-core").source);
  const { violations } = await page.evaluate(
    "axe.run({ resultTypes: ['violations'] }).then(({ violations }) => ({ violations }))",
  );
  const serious = violations.filter(({ impact }) => impact === "serious" || impact === "critical");
  expect(serious.flatMap(({ id, nodes }) => nodes.map(({ html }) => `${id}: ${html}`))).to.deep.equal([]);
}
