import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { siteConfigOf, warningsAbout } from "../../../deploy/web-wallet/config";
import { pagePolicy } from "../../../deploy/web-wallet/policy";
import { bundleApp } from "../../support/app";
import { eventually, readJson, runCli, scratchDir, startCli } from "../../support/cli";
import { addressOf } from "../../support/contract-deployment";

// No URL here is ever asked: the command only writes it down.
describe("listdao app", () => {
  const deployment = { chainId: 1, registry: addressOf("r"), startBlock: 0, pools: [{ address: addressOf("p") }] };
  const DEPLOYMENT = join(scratchDir(), "deployment.json");
  const settings = { DEPLOYMENT, RPC_URL: "https://node.example", APP_RELAYERS: "https://relayer.example/v1" };
  const configOf = (hosts, chainId = 1, options = {}) =>
    siteConfigOf(
      { ...deployment, chainId },
      { RPC_URL: [settings.RPC_URL], APP_OTHER_HOSTS: false, ...hosts },
      options,
    );
  before(() => {
    bundleApp();
    writeFileSync(DEPLOYMENT, JSON.stringify(deployment));
  });

  it("serves its own files and no other, under its policy, until it is stopped", async () => {
    const server = startCli(["app", "--app-port", "0"], settings);
    try {
      const url = await eventually(() => server.output.stdout.match(/is at (\S+)\n/)?.[1]);
      const page = await fetch(url);
      const [, inPage] = (await page.text()).match(/Content-Security-Policy" content="(.+?)"/);
      expect(inPage).to.equal(
        "default-src 'none'; script-src 'self' 'wasm-unsafe-eval'; worker-src 'self'; style-src 'self'; img-src 'self' data:; " +
          "connect-src 'self' https://node.example https://relayer.example; base-uri 'none'; form-action 'none'",
      );
      for (const { headers } of [page, await fetch(`${url}worker.js`, { method: "HEAD" })]) {
        expect(headers.get("content-security-policy")).to.equal(`${inPage}; frame-ancestors 'none'`);
      }
      expect((await fetch(url, { headers: { "If-None-Match": page.headers.get("etag") } })).status).to.equal(304);
      expect((await fetch(`${url}package.json`)).status).to.equal(404);
      expect((await fetch(url, { method: "POST" })).status).to.equal(405);
      expect(await (await fetch(`${url}deployment.json?v=2`)).json()).to.deep.include(deployment);
    } finally {
      expect((await server.stop()).code).to.equal(0);
    }
  });

  it("writes them to a new folder, and over an earlier site, but not among other files", async () => {
    const parent = scratchDir();
    const out = join(parent, "site");
    for (const RPC_URL of ["https://first.example", "https://second.example"]) {
      expect((await runCli(["app", "--out", out], { ...settings, RPC_URL })).stdout).to.include(RPC_URL);
    }
    expect(readJson(out, "config.json").nodes).to.deep.equal(["https://second.example"]);
    expect(readFileSync(join(out, "_headers"), "utf8")).to.include("frame-ancestors 'none'");
    expect(readdirSync(join(out, "keys"))).to.deep.equal([
      "verification-key.json",
      "withdrawal.wasm",
      "withdrawal.zkey",
    ]);

    expect((await runCli(["app", "--out", parent], settings)).stderr).to.include("it holds other files");
    expect(readdirSync(parent)).to.deep.equal(["site"]);
  });

  it("does not publish the keyed node of a keeper's .env, nor repeat it", async () => {
    const dir = scratchDir();
    writeFileSync(join(dir, ".env"), "RPC_URL=https://node.example/v2/SECRET\n");
    const { code, stderr } = await runCli(["app", "--out", "site"], { DEPLOYMENT }, dir);
    expect(code).to.equal(1);
    expect(stderr).to.include("--publish-node-url").and.not.include("SECRET");
    expect(existsSync(join(dir, "site"))).to.equal(false);
  });

  it("knows a key wherever providers put it, and publishes one only when told to", () => {
    for (const url of [
      "https://node.example/abc",
      "https://node.example/?key=abc",
      "https://0a1b2c3d4e5f60718293a4b5c6d7e8f9.node.example",
      "https://0a1b2c3d-4e5f-6071-8293-a4b5c6d7e8f9.node.example",
    ]) {
      const hosts = { RPC_URL: ["https://ethereum-sepolia-rpc.node.example", url] };
      expect(() => configOf(hosts), url).to.throw("may hold a key");
      expect(configOf(hosts, 1, { publishNodeUrl: true }).nodes).to.include(url);
    }
  });

  it("refuses a URL that a browser could not use, or that would change the policy", () => {
    for (const [url, fault] of [
      ["https://me:secret@node.example", "user name or a password"],
      ["http://node.example", "must start with https://"],
      ["https://node.example;script-src", "must name its host"],
      ["https://*.example", "must name its host"],
    ]) {
      for (const hosts of [{ RPC_URL: [url] }, { APP_RELAYERS: [url] }, { APP_API_URL: url }]) {
        expect(() => configOf(hosts, 1, { publishNodeUrl: true })).to.throw(fault);
      }
    }
  });

  it("names a test account only for a local chain on this machine", () => {
    const onLoopback = { RPC_URL: ["http://127.0.0.1:8545"] };
    expect(configOf(onLoopback, 31337)).to.have.property("localAccount");
    expect(configOf(onLoopback, 11155111)).not.to.have.property("localAccount");
    expect(configOf({}, 31337)).not.to.have.property("localAccount");
  });

  it("warns of a live site with no relayer, or with a node that only this machine reaches", () => {
    const warnings = warningsAbout(deployment, configOf({ RPC_URL: ["http://localhost:8545"] }));
    expect(warnings.map((warning) => warning.split(" ")[0])).to.deep.equal(["APP_RELAYERS", "RPC_URL"]);
    expect(warningsAbout(deployment, configOf({ APP_RELAYERS: [settings.APP_RELAYERS] }))).to.deep.equal([]);
  });

  it("lets users name other servers only when told to", () => {
    expect(pagePolicy(configOf({ APP_OTHER_HOSTS: true }))).to.include(
      "connect-src 'self' https://node.example https: http://127.0.0.1:* http://localhost:*;",
    );
  });
});
