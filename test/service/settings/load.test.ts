import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { encryptKeystoreJsonSync, Wallet } from "ethers";
import { loadSettings } from "../../../service/settings/load";
import { loadSigner } from "../../../service/settings/signer";
import { scratchDir } from "../../support/cli";
import { groupOf } from "../../support/settings";

function fileWith(content) {
  const path = join(scratchDir(), "file");
  writeFileSync(path, content);
  return path;
}

describe("settings", () => {
  const read = async (name, value) => (await loadSettings(groupOf(name), {}, { [name]: value }, fileWith("")))[name];

  it("takes a flag, then the environment, then .env, then the default", async () => {
    const file = fileWith("PORT=3\nHOST=file\nDATABASE_URL=file.sqlite\nLOG_LEVEL=\n");
    const names = groupOf("PORT", "HOST", "DATABASE_URL", "LOG_LEVEL");
    const settings = await loadSettings(
      names,
      { PORT: "1" },
      { PORT: "2", HOST: "environment", DATABASE_URL: "" },
      file,
    );
    expect(settings).to.eql({ PORT: 1, HOST: "environment", DATABASE_URL: "file.sqlite", LOG_LEVEL: "info" });
  });

  it("reads the console's origin as people paste it, and refuses one that would expose a cookie", async () => {
    expect(await read("CONSOLE_ORIGIN", "https://Review.example:443/console/")).to.equal("https://review.example");
    expect(await read("CONSOLE_ORIGIN", "http://localhost:8080")).to.equal("http://localhost:8080");
    for (const wrong of ["http://review.example", "http://localhost.example", "https://a.example/b", "a.example"]) {
      await expect(read("CONSOLE_ORIGIN", wrong)).to.be.rejectedWith(/CONSOLE_ORIGIN.* must be an origin/);
    }
    expect(await read("CONSOLE_LOCAL_SIGN_IN", undefined)).to.equal(false);
  });

  it("reads a .env as Windows saves it", async () => {
    const text = '\ufeffPORT=8080\r\n# a comment\r\nHOST="::1"\r\n';
    for (const encoding of ["utf8", "utf16le"]) {
      const settings = await loadSettings(groupOf("PORT", "HOST"), {}, {}, fileWith(Buffer.from(text, encoding)));
      expect(settings).to.eql({ PORT: 8080, HOST: "::1" });
    }
  });

  it("reads lists, amounts and earlier keepers", async () => {
    const { address } = Wallet.createRandom();
    expect(await read("RPC_URL", " http://a.test , https://b.test/key,")).to.eql([
      "http://a.test",
      "https://b.test/key",
    ]);
    expect(await read("MAX_FEE_GWEI", "1.5")).to.equal(1_500_000_000n);
    expect(await read("DATABASE_URL", ":memory:")).to.equal(":memory:");
    expect(await read("EARLIER_KEEPERS", undefined)).to.equal(undefined);
    expect(await read("EARLIER_KEEPERS", "None")).to.eql([]);
    expect(await read("EARLIER_KEEPERS", `${address}:12`)).to.eql([
      { address: address.toLowerCase(), lastTrustedBlock: 12 },
    ]);
  });

  for (const [name, value] of [
    ["PORT", "70000"],
    ["PORT", "8e3"],
    ["ROUND_INTERVAL", "0.000"],
    ["RPC_URL", "wss://node.test/secret"],
    ["DATABASE_URL", "mysql://user:secret@db.test/keeper"],
    ["MAX_FEE_GWEI", "1,000"],
    ["KEEPER_PRIVATE_KEY", "0xsecret"],
    ["KEEPER_PRIVATE_KEY", "f".repeat(64)],
    ["EARLIER_KEEPERS", `0x${"1".repeat(40)}`],
  ]) {
    it(`names ${name} and not its value when that is ${value}`, async () => {
      const error = await read(name, value).catch((thrown) => thrown);
      expect(error.message)
        .to.match(new RegExp(`^${name} (must|is) `))
        .and.not.to.include(value);
    });
  }

  it("refuses a password in a flag", async () => {
    const flags = { DATABASE_URL: "postgres://keeper:secret@db.test/keeper" };
    await expect(loadSettings(groupOf("DATABASE_URL"), flags, {})).to.be.rejectedWith(
      "--database-url holds a password",
    );
  });

  it("opens a keystore, and says so when the password is wrong", async () => {
    const wallet = Wallet.createRandom();
    const keystore = fileWith(encryptKeystoreJsonSync(wallet, "right", { scrypt: { N: 1024 } }));
    const open = (password) => loadSigner("KEEPER", { KEEPER_KEYSTORE: keystore, KEEPER_KEYSTORE_PASSWORD: password });
    expect((await open("right")).address).to.equal(wallet.address);
    await expect(open("wrong")).to.be.rejectedWith("PASSWORD does not open");
  });
});
