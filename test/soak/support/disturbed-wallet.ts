import { join } from "node:path";
import { expect } from "chai";
import { formatEther, id } from "ethers";
import { network as hardhat } from "hardhat";
import { createWalletFile } from "../../../cli/wallet/file";
import { eventually, scratchDir } from "../../support/cli";
import { RELAYER_KEY } from "../../support/relayer";
import { privateKeyOf } from "../../support/stack";
import { phraseOf, walletFor } from "../../support/wallet";
import { isSend } from "./conditions";
import { chain } from "./keeper";
import { postgresBehindTls } from "./postgres-tls";
import { SAFE, USER } from "./story";

const MOST_TRIES = 10;
const SAYS_IT_FAILED = /^error: (The (deposit|withdrawal|exit) (failed|was cancelled)|The relayer did not get)/m;
const SAYS_IT_MAY_BE_MINED = /^error: .*(pending|may have been sent|may still be mined|was mined)/im;

export const WALLET_EPISODES = [
  "a pending deposit repeated (wallet)",
  "a Safe's own id (wallet)",
  "sslmode=require (relayer)",
];

/** A user who repeats each command until it prints a result, and the relayer that it uses. */
export async function disturbedWallet(stack, network, nextKills, random) {
  const { pool, accounts, deploymentFile: DEPLOYMENT } = stack;
  const [WALLET_FILE, WALLET_PASSWORD] = [join(scratchDir(), "wallet.json"), "the soak's password"];
  await createWalletFile(
    WALLET_FILE,
    { secret: { phrase: phraseOf("user") }, depositors: [] },
    WALLET_PASSWORD,
    2 ** 10,
  );
  const settings = { DEPLOYMENT, WALLET_FILE, WALLET_PASSWORD, PRIVATE_KEY: privateKeyOf(USER) };
  const start = (...args) => network.start("wallet", ["wallet", ...args, "--json"], settings);
  const database = await postgresBehindTls(() => network.count("sslmode=require", "relayer"));
  let relayedCount = 0;

  /** `event` is what the command is to bring about, once. */
  async function pay(event, args, { kills = nextKills("wallet"), sender = "wallet" } = {}) {
    const before = (await pool.queryFilter(event)).length;
    const mined = async () => (await pool.queryFilter(event)).slice(before);
    for (let tries = 1; ; tries++) {
      const wasMined = (await mined()).length > 0;
      const run = start(...args, "--yes", "--max-wait", "20");
      const isToBeKilled = kills.length > 0;
      if (isToBeKilled) network.planKill("wallet", run, kills.shift(), sender);
      const { isKilled } = await run.ended;
      if (isToBeKilled) network.killer = undefined;
      await network.mine();
      const hashes = (await mined()).map(({ transactionHash }) => transactionHash);
      if (run.stdout) return expect(hashes, run.tail()).to.eql([JSON.parse(run.stdout).transactionHash]);

      if (!isKilled && hashes.length > 0) {
        expect(run.stderr, run.tail()).not.to.match(SAYS_IT_FAILED);
        if (!wasMined) expect(run.stderr, run.tail()).to.match(SAYS_IT_MAY_BE_MINED);
      }
      expect(tries, `It got nowhere: ${run.tail()}`).to.be.below(MOST_TRIES);
    }
  }

  /** Repeats a command until its output matches. */
  async function runUntil(start, expected) {
    for (let tries = 1; ; tries++) {
      const run = start();
      const { code } = await run.ended;
      if (expected ? expected.test(run.stdout + run.stderr) : code === 0) return run;
      expect(tries, `It got nowhere: ${run.tail()}`).to.be.below(MOST_TRIES);
    }
  }

  /** No block comes, so the user repeats the deposit, and then speeds it up or cancels it. */
  async function stuckDeposit(args) {
    const before = await pool.depositCount();
    Object.assign(network, { isMiningPaused: true, spared: ["a sync that outlasts the node's state"] });
    for (const expected of [/still pending as 0x/, /still pending as 0x.*no other was sent/]) {
      await runUntil(() => start(...args, "--yes", "--max-wait", "1"), expected);
    }
    network.count("a pending deposit repeated", "wallet");
    network.episode = (request) => {
      if (isSend(request)) network.isMiningPaused = false;
    };
    await runUntil(() => start(random.pick(["speed-up", "cancel"]), "--yes"), /"end":|No transaction of .* is pending/);
    Object.assign(network, { episode: undefined, spared: [] });
    if ((await pool.depositCount()) === before) await pay("Deposited", args, { kills: [] });
  }

  /** Keeps a relayer running on one port for as long as `work` takes. */
  async function withRelayer(kills, work) {
    let [url, run, isOver] = [undefined, undefined, false];
    const daemons = (async () => {
      for (let starts = 1; !isOver; starts++) {
        run = network.start("relayer", ["relayer"], {
          DEPLOYMENT,
          RPC_TIMEOUT: "2",
          RELAYER_PRIVATE_KEY: RELAYER_KEY.privateKey,
          RELAYER_DATABASE_URL: database.url,
          RELAYER_PORT: url ? new URL(url).port : "0",
          RELAYER_RATE_LIMIT: "0",
        });
        if (kills.length > 0) network.planKill("relayer", run, kills.shift());
        await run.ended;
        expect(starts, `It got nowhere: ${run.tail()}`).to.be.below(MOST_TRIES);
      }
    })();
    const served = async () => {
      url = await eventually(() => /"url":"(.*?)"/.exec(run.stdout)?.[1], "the relayer");
      await work(url);
    };
    try {
      await Promise.race([daemons, served()]);
    } finally {
      [isOver, network.killer] = [true, undefined];
      run.kill();
    }
    await daemons;
  }

  return {
    deposit(amount, { isStuck = false } = {}) {
      const args = ["deposit", formatEther(amount)];
      return isStuck ? stuckDeposit(args) : pay("Deposited", args);
    },

    /** Only a program can have such a signer. It sends, and answers with an id that no node knows. */
    async depositBySafe(amount) {
      async function request({ method, params }) {
        if (/^eth_(accounts|requestAccounts)$/.test(method)) return [accounts[SAFE].address];
        if (method !== "eth_sendTransaction") return hardhat.provider.request({ method, params });
        network.count("a Safe's own id", "wallet");
        return id(await chain(method, ...params));
      }
      const wallet = await walletFor(stack, "safe", { signer: { request }, rpc: network.urlsFor("safe") });
      await wallet.deposit(amount).finally(() => wallet.close());
    },

    withdraw({ depositId, amount, recipient, isRelayed }) {
      const args = ["withdraw", formatEther(amount), "--to", recipient, "--deposit", `${depositId}`];
      if (!isRelayed) return pay("Withdrawn", args);
      // In one week it is the relayer that is killed, and in the next the wallet.
      const [ofRelayer, kills] = relayedCount++ % 2 === 0 ? [nextKills("relayer"), []] : [[], nextKills("wallet")];
      return withRelayer(ofRelayer, (url) =>
        pay("Withdrawn", [...args, "--relayer", url], { kills, sender: "relayer" }),
      );
    },

    exit: (depositId) => pay("Exited", ["exit", `${depositId}`]),

    async notes() {
      const { notes, pending } = JSON.parse((await runUntil(() => start("balance"))).stdout);
      expect(pending).to.eql([]);
      return notes.map(({ depositId, value }) => [depositId, value]);
    },

    verify: () => runUntil(() => network.start("verify", ["verify"], { DEPLOYMENT })),
    close: database.close,
  };
}
