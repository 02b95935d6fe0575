import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { expect } from "chai";
import { Contract, id, Wallet } from "ethers";
import { artifacts } from "hardhat";
import { developmentAccount } from "../../deploy/core/chain";
import { advanceChain } from "../../deploy/hardhat/clock";
import { HttpRpc } from "../../sdk/chain/rpc";
import { serveApi } from "../support/api";
import { runCli } from "../support/cli";
import { ConsoleClient } from "../support/console-client";
import { withDatabase } from "../support/databases";
import { startLiveChain } from "../support/live-chain";
import { deployContext } from "../support/stack";
import { runWallet } from "../support/wallet-cli";

export const RELEASES_DIR = join(__dirname, "../fixtures/releases");

/** The accounts of the well-known development phrase, in order. */
const NAMES = ["operator", "alice", "bob", "carol", "mallory", "recipient"];

/** It holds only what Mallory sends it, so tracing flags its deposit. */
export const MULE = new Wallet(id("mule"));

/** Parses an explanation or a case file, without the sentences that are worded anew for each reader. */
export const parseStored = (json: string) => JSON.parse(json, (key, value) => (key === "outlook" ? undefined : value));

/** A copy in `dir` of what a release stored, on its own chain. */
export function openRelease(release: string, dir: string) {
  cpSync(join(RELEASES_DIR, release), dir, { recursive: true });
  for (const name of ["keeper.db", "chain.json"]) {
    writeFileSync(join(dir, name), gunzipSync(readFileSync(join(dir, `${name}.gz`))));
  }
  return openInstallation(dir, ["--load-state", join(dir, "chain.json")]);
}

/** All that an operator and a user store, in one folder, and the chain that it speaks of. */
export async function openInstallation(dir: string, anvilFlags: string[]) {
  const { url, provider, stop } = await startLiveChain(31_337, anvilFlags);
  const who = Object.fromEntries(NAMES.map((name, i) => [name, developmentAccount(i).connect(provider)]));
  const settings = {
    RPC_URL: url,
    DEPLOYMENT: join(dir, "deployment.json"),
    REWARDS_DEPLOYMENT: join(dir, "rewards-deployment.json"),
    REWARDS_RECORD: join(dir, "reward-record"),
    DATABASE_URL: join(dir, "keeper.db"),
    // Not a blocklist, whose findings would be stored under this folder's path.
    SOURCE_MODULES: join(dir, "source.js"),
    KEEPER_PRIVATE_KEY: who.operator.privateKey,
    REVIEWER_PRIVATE_KEY: who.operator.privateKey,
    REVIEWERS: who.operator.address,
    CLAIM_PRIVATE_KEY: who.operator.privateKey,
    WALLET_FILE: join(dir, "wallet.json"),
    WALLET_PASSWORD: "the fixtures' pässword",
    PRIVATE_KEY: who.alice.privateKey,
  };

  return {
    who,
    provider,
    settings,
    stop,
    async listdao(...args: string[]) {
      const { code, stdout, stderr } = await runCli(args, settings, dir);
      expect(code, `listdao ${args.join(" ")}: ${stderr}`).to.equal(0);
      return stdout;
    },
    async wallet(args: string[], more = {}) {
      const { error, stdout } = await runWallet([...args, "--json"], { ...settings, ...more });
      expect(error, `listdao wallet ${args.join(" ")}`).to.equal(undefined);
      return JSON.parse(stdout);
    },
    /** Each path's reply, from an API that serves only those with the token. */
    replies(paths: string[], token: string, database = settings.DATABASE_URL) {
      return withDatabase(database, async (db) => {
        const api = await serveApi(db, { requireToken: true, rewardsRecord: settings.REWARDS_RECORD });
        const headers = { Authorization: `Bearer ${token}` };
        const replies = Promise.all(paths.map(async (path) => [path, await api.get(path, { headers })]));
        return Object.fromEntries(await replies.finally(api.close));
      });
    },
    /** Serves the API and its console while `work` runs, with the operator signed in as a reviewer. */
    withConsole(work) {
      return withDatabase(settings.DATABASE_URL, async (db) => {
        const connect = (chainId) => new HttpRpc(url, { chainId });
        const api = await serveApi(db, { console: { connect, reviewers: [who.operator.address] } });
        try {
          const reviewer = new ConsoleClient(api.url);
          expect((await reviewer.signIn(who.operator)).error).to.equal(undefined);
          return await work(reviewer);
        } finally {
          await api.close();
        }
      });
    },
    /** What the deployment and administration code takes. */
    context: async (file: string) => ({ ...(await deployContext()), provider, signer: who.operator, file }),
    contract: async (name: string, address: string, signer = who.operator) =>
      new Contract(address, (await artifacts.readArtifact(name)).abi, signer),
    passTime: (seconds: number) =>
      advanceChain({ request: ({ method, params }) => provider.send(method, params) }, seconds),
  };
}
