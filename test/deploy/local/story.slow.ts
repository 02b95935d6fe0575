import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readdirSync } from "node:fs";
import { dirname, join } from "node:path";
import { promisify } from "node:util";
import { expect } from "chai";
import { APPEAL_PATHS } from "../../../sdk/appeals/wire";
import * as user from "../../app/user";
import { useBrowser } from "../../support/browser";
import { eventually } from "../../support/cli";
import { ConsoleClient } from "../../support/console-client";
import { newDeploymentFile } from "../../support/stack";
import { phraseOf } from "../../support/wallet";

describe("the story of npm start", () => {
  const usersDir = dirname(newDeploymentFile());
  const openPage = useBrowser();
  let child;
  let closed;
  let output = "";
  const printed = (pattern) => output.match(pattern)[1];
  async function sh(command) {
    const env = {
      ...process.env,
      WALLET_FILE: join(printed(/Logs +(.+)/), "wallet.json"),
      WALLET_PASSWORD: "a test's password",
    };
    const settings = printed(/another terminal: (.+)/);
    return (await promisify(execFile)("sh", ["-c", `${settings} && ${command}`], { env })).stdout;
  }

  before(async function () {
    // Six proofs on a loaded machine. Each wait in the story has a limit of its own.
    this.timeout(600_000);
    child = spawn(process.execPath, ["deploy/local/run.js"], {
      env: {
        ...process.env,
        // A user's own settings, each of which would break the story or show in `usersDir` if it got in.
        RPC_URL: "not a URL",
        DEPLOYMENT: join(usersDir, "mine.json"),
        DATABASE_URL: join(usersDir, "mine.sqlite"),
        BLOCKLISTS: join(usersDir, "missing.txt"),
        KEEPER_PRIVATE_KEY: "not a key",
        PORT: "not a port",
        RELAYER_DATABASE_URL: join(usersDir, "relayer.sqlite"),
      },
    });
    closed = once(child, "close");
    const ready = new Promise((resolve) => {
      for (const stream of [child.stdout, child.stderr]) {
        stream.on("data", (text) => {
          output += text;
          if (output.includes("Ctrl-C")) resolve(undefined);
        });
      }
    });
    await Promise.race([ready, closed]);
  });

  after(async () => {
    child.kill();
    await closed;
  });

  it("plays every step, with a real keeper, API, relayer and proofs", () => {
    expect(output).to.include("Every step went as it should.");
    expect(output.match(/^\d+\. /gm)).to.have.length(10);
  });

  it("keeps serving, and prints a request that works", async () => {
    expect(await (await fetch(printed(/curl "(.+)"/))).json()).to.deep.equal({ is_included: true });
  });

  it("serves a console in which the one deposit in review can be cleared onto the list, with no wallet", async () => {
    const client = new ConsoleClient(new URL(printed(/Console +(.+)/)).origin);
    expect((await client.post("/sign-in/local")).status).to.equal(200);
    const deposits = await client.references("/queue");
    expect(deposits).to.have.length(1);
    await client.post("/decisions", { action: "clear", reason: "Too far back to matter", deposits });
    await eventually(async () => (await client.get("/audit")).text.includes("Reached the chain"), "the clearance");
  });

  it("gives the settings with which a user deposits, skips the wait, and is included", async () => {
    await sh("node bin/listdao.js wallet create && node bin/listdao.js wallet deposit 1 --yes");
    expect(await sh("npx hardhat skip-time 7d --network localhost --no-compile")).to.include("The chain's time is now");
    const status = `${(await sh('echo "$API_URL"')).trim()}/deposit_status?deposit_id=7`;
    await eventually(async () => (await (await fetch(status)).text()).includes('"status":"included"'), "the deposit");
  });

  it("serves the web wallet on an origin of its own, from which the test account deposits", async () => {
    const url = printed(/Wallet +(.+)/);
    const { page, problems } = await openPage();
    await page.goto(url);
    await user.restoreWallet(page, phraseOf("visitor"));
    await user.press(page, "Deposit");
    await user.press(page, "Connect Local test account");
    await page.getByRole("button", { name: "Disconnect" }).waitFor();
    await user.fill(page, { Amount: "1" });
    await user.press(page, "Review");
    await user.confirm(page, "deposit");
    await user.onScreen(page, "Deposit complete");

    // A browser hides even a refusal from an origin that the server does not accept.
    const post = { method: "POST", headers: { "Content-Type": "application/json" }, body: "{}" };
    for (const route of [
      `${printed(/\nAPI +(.+)/)}${APPEAL_PATHS.send}`,
      `${printed(/Relayer +(.+)/)}/v1/withdrawals`,
    ]) {
      expect(new URL(route).origin).not.to.equal(new URL(url).origin);
      expect(await page.evaluate(async ([to, init]) => (await fetch(to, init)).status, [route, post])).to.equal(400);
    }
    expect(problems).to.deep.equal([]);
  });

  it("has the trace of Eve's money, through three addresses to the thief, in the keeper and without it", async () => {
    for (const command of ["explain 6", `trace ${printed(/Eve, (0x\w+)/)}`]) {
      expect(await sh(`node bin/listdao.js ${command}`)).to.match(/\[1\] 0x\w+ +Blocklisted.*\[5\] 0x\w+ +Depositor/s);
    }
  });

  it("leaves the user's own files alone", () => {
    expect(readdirSync(usersDir)).to.deep.equal([]);
  });

  it("ends its processes and removes its files when interrupted", async () => {
    child.kill("SIGINT");
    expect(await closed).to.deep.equal([0, null]);
    await expect(fetch(printed(/curl "(.+)"/))).to.be.rejected;
    expect(existsSync(printed(/Logs +(.+)/))).to.equal(false);
  });
});
