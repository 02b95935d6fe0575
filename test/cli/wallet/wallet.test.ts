import { existsSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { PassThrough } from "node:stream";
import { expect } from "chai";
import { Command } from "commander";
import { parse } from "csv-parse/sync";
import { parseEther } from "ethers";
import { ethers } from "hardhat";
import { addWalletCommands } from "../../../cli/wallet/commands";
import { createWalletFile, openWalletFile } from "../../../cli/wallet/file";
import { createPhrase } from "../../../sdk/node";
import { historyCsv } from "../../../sdk/wallet/history/csv";
import { runCli, scratchDir } from "../../support/cli";
import { addressOf, WAITING_PERIOD } from "../../support/contract-deployment";
import { RELAYER_KEY, useRelayers } from "../../support/relayer";
import { deployStack, passTime, privateKeyOf } from "../../support/stack";
import { runWallet } from "../../support/wallet-cli";

const WALLET_PASSWORD = "a long enough password";
const newFile = () => join(scratchDir(), "wallet.json");

describe("listdao wallet", () => {
  it("gives every subcommand an example, and no secret a flag", () => {
    const program = new Command();
    addWalletCommands(program);
    for (const command of program.commands[0].commands) {
      let help = "";
      command.configureOutput({ writeOut: (text) => (help += text) }).outputHelp();
      expect(help).to.include(`Example:\n  listdao wallet ${command.name()}`);
      expect(command.options.map(({ long }) => long).join()).not.to.match(/password|phrase|key/);
    }
  });

  it("creates a wallet, shows its phrase, and never creates or restores over it", async () => {
    const settings = { WALLET_FILE: newFile(), WALLET_PASSWORD };
    const { code, stdout, stderr } = await runCli(["wallet", "create"], settings);
    expect([code, stderr]).to.eql([0, ""]);
    const text = readFileSync(settings.WALLET_FILE, "utf8");
    expect(JSON.parse(text).scrypt.N).to.equal(2 ** 17);
    const file = await openWalletFile(settings.WALLET_FILE, async () => WALLET_PASSWORD);
    file.close();
    expect(file.secret).to.eql({ phrase: stdout.match(/^([a-z]+ ){23}[a-z]+$/m)[0] });

    for (const command of ["create", "restore"]) {
      const { error } = await runWallet([command], { ...settings, WALLET_PHRASE: createPhrase() });
      expect(error).to.include("never overwritten");
    }
    expect(readFileSync(settings.WALLET_FILE, "utf8")).to.equal(text);
  });

  it("refuses bad input with its cause, before it asks for a secret or makes a file", async () => {
    const [WALLET_FILE, to] = [newFile(), addressOf("recipient")];
    for (const [args, settings, cause] of [
      [["create"], {}, "WALLET_PASSWORD is not set, and there is no terminal"],
      [["restore"], {}, "WALLET_PHRASE is not set, and there is no terminal"],
      [["restore"], { WALLET_PHRASE: "abandon ".repeat(12) }, "wrong checksum"],
      [["restore"], { WALLET_PHRASE: "listdao-view-v1-00" }, "--watch-only"],
      [["restore", "--watch-only"], { WALLET_VIEWING_KEY: "listdao-view-v1-00" }, "copy all of it"],
      [["balance"], {}, "There is no wallet at"],
      [["deposit", "1,000"], {}, "is ambiguous"],
      [["withdraw", "1"], {}, "--to"],
      [["withdraw", "1", "--to", to.slice(0, -1)], {}, "recipient must be an address"],
      [["withdraw", "1", "--to", to, "--relayer", "relayer.test"], {}, "starts with https://"],
      [["withdraw", "1", "--to", to, "--refund", "1e-2"], {}, "The refund has an exponent"],
      [["pay", "0", "--to", to], {}, "must be above 0"],
      [["pay", "all", "--to", to, "--max-fee", "5%"], {}, "The maximum fee must be a plain number"],
      [["pay", "1", "--to", to, "--relayer", "https://a.test", "--relayer", "b.test"], {}, "starts with https://"],
      [["exit", "first"], {}, "whole number"],
      [["history", "--csv", "--json"], {}, "cannot be used with"],
    ]) {
      expect((await runWallet(args, { WALLET_FILE, ...settings })).error, args.join(" ")).to.include(cause);
    }
    expect(existsSync(WALLET_FILE)).to.equal(false);
  });

  it("asks a person who restores for a depositor, before it makes the file", async () => {
    const original = Object.getOwnPropertyDescriptor(process, "stdin");
    const terminal = Object.defineProperty(new PassThrough(), "isTTY", { get: () => true, set() {} });
    terminal.write("\u0003");
    Object.defineProperty(process, "stdin", { value: terminal, configurable: true });
    const settings = { WALLET_FILE: newFile(), WALLET_PASSWORD, WALLET_PHRASE: createPhrase() };
    const { error } = await runWallet(["restore"], settings).finally(() =>
      Object.defineProperty(process, "stdin", original),
    );
    expect([error, existsSync(settings.WALLET_FILE)]).to.eql(["Cancelled: nothing was done", false]);
  });

  it("keeps a token's symbol text in a spreadsheet", () => {
    const entry = { timestamp: 0, kind: "deposit", depositId: 0, amount: 1_500_000n, fee: 0n, remaining: 1n };
    const [row] = parse(historyCsv([entry], [], { symbol: '=A1,"x"', decimals: 6 }), { bom: true, columns: true });
    expect(row).to.include({ asset: `'=A1,"x"`, amount: "1.5", remaining: "0.000001" });
  });

  // Each step builds on the one before.
  describe("through a wallet's life", function () {
    this.bail(true).timeout(300_000);
    const relayerOf = useRelayers();
    const [phrase, direct, relayed] = [createPhrase(), addressOf("paid directly"), addressOf("paid by a relayer")];
    const PRIVATE_KEY = privateKeyOf(7);
    const balanceOf = (address) => ethers.provider.getBalance(address);
    let stack;
    let settings;
    let withdrawal;

    const run = (line, more = {}) => runWallet(line.split(" "), { ...settings, ...more });
    async function json(line, more?) {
      const { stdout, stderr, error } = await run(`${line} --json`, more);
      expect(error).to.equal(undefined);
      expect(stdout + stderr)
        .not.to.include(phrase)
        .and.not.include(PRIVATE_KEY.slice(2));
      return JSON.parse(stdout);
    }

    before(async () => {
      const token = await ethers.deployContract("MockERC20");
      stack = { ...(await deployStack({ pools: [{}, { asset: token.target }] })), token };
      settings = { RPC_URL: stack.rpcUrl, DEPLOYMENT: stack.deploymentFile, WALLET_FILE: newFile(), WALLET_PASSWORD };
      await createWalletFile(settings.WALLET_FILE, { secret: { phrase }, depositors: [] }, WALLET_PASSWORD, 1024);
    });

    it("deposits only with a paying account and consent", async () => {
      expect((await run("deposit 1 --yes")).error).to.include("PRIVATE_KEY is not set");
      const unasked = await run("deposit 1", { PRIVATE_KEY });
      expect(unasked.error).to.include("add --yes");
      expect(unasked.stderr).to.match(/waiting period is \d+ \w+.*\n.*refused, it can only go back to 0x/);
      expect((await run("deposit 999999", { PRIVATE_KEY })).error).to.include("less than the 999999 ETH");
      expect((await run(`deposit 0.${"1".repeat(19)} --yes`, { PRIVATE_KEY })).error).to.include("ETH has only 18");
      expect(await stack.pool.depositCount()).to.equal(0n);

      expect((await run("deposit 1 --yes", { PRIVATE_KEY })).stdout).to.include("Deposited 1 ETH as deposit 0");
      expect(await json("deposit 2.5 -y", { PRIVATE_KEY })).to.include({ depositId: 1, state: "waiting" });
      expect(await balanceOf(stack.pool)).to.equal(parseEther("3.5"));
      expect((await run("balance")).stdout).to.match(
        /^3\.5 ETH .* 0 ETH can be.*\n {2}deposit 0 +1 ETH +waiting.* 20\d\d-/,
      );
    });

    it("deposits tokens in another pool", async () => {
      await stack.token.mint(stack.accounts[7], parseEther("5"));
      const { stdout, stderr } = await run(`deposit 5 --yes --pool ${stack.pools[1].target}`, { PRIVATE_KEY });
      expect(stderr).to.include("Approving the token");
      expect(stdout).to.include("Deposited 5 MOCK");
    });

    it("says that a deposit is flagged or barred, and what can be done", async () => {
      const [, pool] = stack.pools;
      const balance = async () => (await run(`balance --pool ${pool.target}`)).stdout;
      await stack.registry.submit(pool, [0], [0], [1], 0);
      expect(await balance()).to.match(/flagged by keeper 0x.*wallet appeal 0.*wallet exit 0/);
      await stack.registry.exclude(pool, [0]);
      expect(await balance())
        .to.match(/barred by a guardian.*wallet exit 0/)
        .and.not.match(/may still join|can list it/);
      await stack.registry.pardon(pool, [0]);
    });

    it("shows its warnings and asks, and then withdraws directly", async () => {
      await passTime(WAITING_PERIOD);
      await stack.pool.checkpoint();
      await stack.registry.submit(stack.pool, [0], [0b11], [0], 0);
      const unasked = await run(`withdraw 0.4 --to ${direct}`, { PRIVATE_KEY });
      expect(unasked.error).to.include("add --yes");
      expect(unasked.stderr).to.match(
        /warning: This withdrawal hides among no deposit.*\nwarning: .*sending from it links/s,
      );
      expect(await balanceOf(direct)).to.equal(0n);

      withdrawal = await json(`withdraw 0.4 --to ${direct} --yes`, { PRIVATE_KEY });
      expect(withdrawal).to.include({ depositId: 0, remaining: `${parseEther("0.6")}`, anonymitySet: 2 });
      expect(await balanceOf(direct)).to.equal(parseEther("0.4"));
    });

    it("withdraws all of a note through a relayer, with no account", async () => {
      const line = `withdraw all --to ${relayed} --relayer ${(await relayerOf(stack)).url} --yes`;
      expect((await run(line)).error).to.include("name it with --deposit");
      const { fee, relayer } = await json(`${line} --deposit 1`);
      expect(relayer).to.equal(RELAYER_KEY.address);
      expect(await balanceOf(relayed)).to.equal(parseEther("2.5") - BigInt(fee));
    });

    it("buys gas for a token's recipient with --refund, and makes a checkpoint only with --allow-checkpoint", async () => {
      const [pool, recipient] = [stack.pools[1], addressOf("paid in tokens")];
      await stack.registry.submit(pool, [0], [0b1], [0], 0);
      const line = `withdraw 4 --to ${recipient} --pool ${pool.target} --refund 0.005 --yes`;
      expect((await run(line, { PRIVATE_KEY })).error).to.include("Only a relayer pays a refund");
      const byRelayer = `${line} --relayer ${(await relayerOf(stack)).url}`;
      expect((await run(byRelayer, { PRIVATE_KEY })).error).to.include("No checkpoint covers this note");
      expect((await run(`${byRelayer} --allow-checkpoint`)).error).to.include("PRIVATE_KEY is not set");
      expect(await pool.isCheckpoint(await pool.noteRoot())).to.equal(false);

      const { fee, warnings } = await json(`${byRelayer} --allow-checkpoint`, { PRIVATE_KEY });
      expect(warnings.map(({ code }) => code)).to.include("OWN_CHECKPOINT");
      expect(await balanceOf(recipient)).to.equal(parseEther("0.005"));
      // The relayer asks two tokens for one ETH.
      expect(BigInt(fee)).to.be.above(parseEther("0.01"));
      expect(await stack.token.balanceOf(recipient)).to.equal(parseEther("4") - BigInt(fee));
    });

    it("makes a disclosure that anyone can check, and nobody can change", async () => {
      const [file, message] = [newFile(), "For my bank\n\u001b[2J\u202e"];
      const { stdout } = await runWallet(["disclose", withdrawal.transactionHash, "--message", message], settings);
      const check = (text) => {
        writeFileSync(file, text);
        return runWallet(["check-disclosure", file], { RPC_URL: stack.rpcUrl, DEPLOYMENT: stack.deploymentFile });
      };
      const report = (await check(stdout)).stdout;
      expect(report).to.include("is valid: deposit 0").and.include(`0.4 ETH  to ${direct}`);
      expect(report).to.include('"For my bank\\n\\u001b[2J\\u{202e}"');
      expect((await check(JSON.stringify({ ...JSON.parse(stdout), depositId: 1 }))).error).to.include("is not valid");
    });

    it("restores from the phrase, and counts a deposit of an unknown account only once it is confirmed", async () => {
      const restored = { WALLET_FILE: newFile() };
      await json("restore", { ...restored, WALLET_PHRASE: ` ${phrase.toUpperCase()}\r\n` });
      const { stdout } = await run("balance", restored);
      expect(stdout).to.match(/^0 ETH .*\nNot counted.*\n {2}deposit 0 +0\.6 ETH/);
      expect(await json("confirm 0 --yes", restored)).to.eql({ depositId: 0 });
      expect(await json("balance", restored)).to.include({ total: `${parseEther("0.6")}`, unconfirmed: "0" });
    });

    it("exits change, with a warning of what that reveals", async () => {
      const { stdout, stderr } = await run("exit 0 --yes", { PRIVATE_KEY });
      expect(stderr).to.include("warning: Exiting this change shows that 0.4 ETH").and.include("Proving");
      expect(stdout).to.include(`Returned 0.6 ETH to ${stack.accounts[7].address}`);
      expect(await balanceOf(stack.pool)).to.equal(0n);
    });

    it("prints its history as a table and as CSV, with or without its cache", async () => {
      expect((await run("history")).stdout.trim().split("\n")).to.have.length(8);
      rmSync(`${settings.WALLET_FILE}.cache`, { recursive: true });
      const rows = parse((await run("history --csv")).stdout, { bom: true, columns: true });
      expect(rows.map(({ kind, amount }) => `${kind} ${amount}`).join()).to.equal(
        "deposit 1.0,deposit 2.5,withdrawal 0.4,withdrawal 2.5,checkpoint 0.0,exit 0.6",
      );
    });

    it("names emptied and exited deposits after a restore, and calls each format incomplete until their depositor is confirmed", async () => {
      const [restored, { address }] = [{ WALLET_FILE: newFile() }, stack.accounts[7]];
      await createWalletFile(restored.WALLET_FILE, { secret: { phrase }, depositors: [] }, WALLET_PASSWORD, 1024);
      const text = await run("history", restored);
      expect(text.stdout).to.include(`incomplete: it leaves out 5 rows of 2 unconfirmed deposits, made by ${address}`);
      expect(text.stderr).to.match(
        new RegExp(`confirm ${address}.*\\n {2}deposit 0 +exited.*\\n {2}deposit 1 +emptied`),
      );
      const data = await json("history", restored);
      expect(data).to.deep.include({ entries: [], isComplete: false });
      expect(data.unconfirmedDepositors.map(({ depositor, deposits }) => [depositor, deposits.length])).to.eql([
        [address, 2],
      ]);
      const rows = parse((await run("history --csv", restored)).stdout, { bom: true, columns: true });
      expect(rows.map(({ kind, amount }) => `${kind} ${amount}`)).to.eql(
        Array(5).fill("incomplete: left out as unconfirmed 0.0"),
      );

      expect((await run(`confirm ${direct} --yes`, restored)).error).to.include("has made no deposit");
      expect((await run(`confirm ${address}`, restored)).error).to.include("add --yes");
      expect(await json(`confirm ${address.toLowerCase()} --yes`, restored)).to.eql({
        depositor: address,
        depositIds: [0, 1],
      });
      const { entries } = await json("history");
      expect(await json("history", restored)).to.deep.include({ entries, isComplete: true, warnings: [] });
    });

    it("gives a viewing key, whose wallet sees the same and cannot spend", async () => {
      const watching = { WALLET_FILE: newFile(), WALLET_VIEWING_KEY: (await run("viewing-key")).stdout };
      await json(`restore --watch-only --depositor ${stack.accounts[7].address}`, watching);
      expect(await json("history", watching)).to.eql({ ...(await json("history")), gasCosts: [] });
      expect((await run("exit 0 --yes", watching)).error).to.include("is watch-only");
    });
  });
});
