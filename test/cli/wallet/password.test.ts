import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { parseEnv } from "node:util";
import { expect } from "chai";
import { encryptKeystoreJsonSync, Wallet } from "ethers";
import { createWalletFile, openWalletFile } from "../../../cli/wallet/file";
import { openWithPassword } from "../../../cli/wallet/password";
import { WALLET_FILE_SETTINGS } from "../../../cli/wallet/settings";
import { loadSettings } from "../../../service/settings/load";
import { loadSigner } from "../../../service/settings/signer";
import { scratchDir } from "../../support/cli";

const IDENTITY = { secret: { phrase: "some secret words" }, depositors: [] };
const FILE = "listdao-wallet.json";
const GARBLED = Buffer.from("WALLET_PASSWORD=\xef\xe0\xf0\xee\xeb\xfc \xec\xee\xe9\n", "latin1");

describe("a password in .env", () => {
  const [home, { log, error }] = [process.cwd(), console];
  let said;
  beforeEach(() => {
    process.chdir(scratchDir());
    said = "";
  });
  afterEach(() => process.chdir(home));

  async function heard(work) {
    console.log = console.error = (line) => {
      said += `${line}\n`;
    };
    return work().finally(() => Object.assign(console, { log, error }));
  }
  const run = (name) =>
    heard(() => require("../../../cli/program").program.parseAsync(["wallet", name], { from: "user" }));
  const open = () =>
    heard(async () => {
      const file = await openWithPassword(await loadSettings(WALLET_FILE_SETTINGS, {}, {}, ".env", "WALLET_PASSWORD"));
      file.close();
      return file;
    });

  /** Under the password that release 0.1.0 read from this `.env`. */
  async function oldWallet(env) {
    writeFileSync(".env", env);
    const password = parseEnv(readFileSync(".env", "utf8")).WALLET_PASSWORD;
    await createWalletFile(FILE, IDENTITY, password, 1024);
    const file = await openWalletFile(FILE, async () => password);
    await file.records.set("pool", "a record");
    file.close();
    return password;
  }

  for (const value of ["a#b", "'it's'", '"a\\nb"', '"a\\"b"', "“a”", "a\t", "a #b"]) {
    it(`opens the wallet that 0.1.0 made from ${JSON.stringify(value)}, and says how to move on`, async () => {
      await oldWallet(`WALLET_PASSWORD=${value}\n`);
      expect((await open()).secret).to.eql(IDENTITY.secret);
      expect(said).to.include("listdao wallet change-password");
    });
  }

  it("moves a wallet from the cut password to the whole one, with its record", async () => {
    const cut = await oldWallet("WALLET_PASSWORD=correct-horse#battery-staple\n");
    await run("change-password");
    await expect(openWalletFile(FILE, async () => cut)).to.be.rejectedWith("does not open");
    said = "";
    expect([(await open()).records.get("pool"), said]).to.eql(["a record", ""]);
  });

  it("moves a wallet from a garbled password to a new one", async () => {
    await oldWallet(GARBLED);
    await open();
    expect(said).to.match(/change-password.*line 1: WALLET_PASSWORD is not UTF-8/);
    writeFileSync(".env", "WALLET_NEW_PASSWORD=пароль мой новый", { flag: "a" });
    await run("change-password");
    writeFileSync(".env", "WALLET_PASSWORD=пароль мой новый");
    expect((await open()).records.get("pool")).to.equal("a record");
  });

  it("makes no wallet under a garbled or doubtful password", async () => {
    for (const env of [GARBLED, "WALLET_PASSWORD=correct horse #battery"]) {
      writeFileSync(".env", env);
      await expect(run("create")).to.be.rejectedWith(".env, line 1: WALLET_PASSWORD");
      expect(existsSync(FILE)).to.equal(false);
    }
  });

  it("opens a keystore whose password has a comment right after it", async () => {
    const [wallet, keystore] = [Wallet.createRandom(), join(process.cwd(), "key.json")];
    writeFileSync(keystore, encryptKeystoreJsonSync(wallet, "right", { scrypt: { N: 1024 } }));
    writeFileSync(".env", "KEEPER_KEYSTORE_PASSWORD=right#comment");
    const settings = { KEEPER_KEYSTORE: keystore, KEEPER_KEYSTORE_PASSWORD: "right#comment" };
    expect((await heard(() => loadSigner("KEEPER", settings))).address).to.equal(wallet.address);
  });
});
