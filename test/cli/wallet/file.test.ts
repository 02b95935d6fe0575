import { lstatSync, readdirSync, readFileSync, statSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect } from "chai";
import { createWalletFile, openWalletFile } from "../../../cli/wallet/file";
import { scratchDir } from "../../support/cli";

const IDENTITY = { secret: { phrase: "some secret words" }, depositors: [] };
const CHEAP = 1024;

describe("the wallet file", () => {
  let path;
  const open = (password = "pass\u00e9", at = path, patienceMs = 0) =>
    openWalletFile(at, async () => password, patienceMs);

  beforeEach(async () => {
    path = join(scratchDir(), "new folder", "wallet.json");
    await createWalletFile(path, IDENTITY, "pass\u00e9", CHEAP);
  });

  it("keeps its secret and records encrypted, for its owner alone, and replaces itself whole", async () => {
    const [file, before] = [await open(), { ...statSync(path), ...JSON.parse(readFileSync(path, "utf8")) }];
    await file.records.set("a", "a private record");
    file.close();
    const text = readFileSync(path, "utf8");
    expect(text + Buffer.from(JSON.parse(text).data, "base64")).not.to.match(/secret words|private record/);
    expect(JSON.parse(text).nonce).not.to.equal(before.nonce);
    expect(statSync(path).ino).not.to.equal(before.ino);
    expect([before.mode & 0o777, statSync(path).mode & 0o777]).to.eql([0o600, 0o600]);
    expect(readdirSync(dirname(path))).to.have.members(["wallet.json", "wallet.json.lock"]);

    const again = await open("passe\u0301");
    again.close();
    expect([again.secret, again.records.get("a")]).to.eql([IDENTITY.secret, "a private record"]);
  });

  it("still opens a file of version 1, also as Windows saves it again", async () => {
    const text = JSON.stringify(VERSION_1, null, 2).replaceAll("\n", "\r\n");
    writeFileSync(path, Buffer.from(`\ufeff${text}`, "utf16le"));
    const file = await open();
    file.close();
    expect(file.secret).to.eql(IDENTITY.secret);
  });

  it("says why it cannot be opened, and is never changed for that", async () => {
    const good = readFileSync(path, "utf8");
    const changed = (fields) => JSON.stringify({ ...JSON.parse(good), ...fields });
    await expect(open("wrong")).to.be.rejectedWith("The password does not open");
    for (const [text, reason] of [
      ["", "is damaged"],
      ["null", "is damaged"],
      [good.slice(0, -20), "is damaged"],
      [changed({ data: VERSION_1.data }), "The password does not open"],
      [changed({ tag: JSON.parse(good).tag.slice(0, 8) }), "is damaged"],
      [changed({ scrypt: { ...JSON.parse(good).scrypt, N: 2 ** 30 } }), "is damaged"],
      [changed({ version: 2 }), "later release"],
    ]) {
      writeFileSync(path, text);
      await expect(open()).to.be.rejectedWith(reason);
      await expect(createWalletFile(path, IDENTITY, "other", CHEAP)).to.be.rejectedWith("never overwritten");
      expect(readFileSync(path, "utf8")).to.equal(text);
    }
  });

  it("is made by only one of two commands at once", async () => {
    const other = join(scratchDir(), "wallet.json");
    const made = await Promise.allSettled(["a", "b"].map((word) => createWalletFile(other, IDENTITY, word, CHEAP)));
    expect(made.map(({ status }) => status)).to.have.members(["fulfilled", "rejected"]);
    (await open(made[0].status === "fulfilled" ? "a" : "b", other)).close();
  });

  it("serves one command at a time, through a link too, and the next sees what the first saved", async () => {
    const link = join(scratchDir(), "link.json");
    symlinkSync(path, link);
    const first = await open(undefined, link);
    await expect(open()).to.be.rejectedWith("Another command is using");
    const waiting = open(undefined, path, 60_000);
    await first.records.set("a", "1");
    first.close();
    const second = await waiting;
    second.close();
    expect([second.records.get("a"), lstatSync(link).isSymbolicLink()]).to.eql(["1", true]);
  });
});

const VERSION_1 = {
  format: "listdao-wallet",
  version: 1,
  scrypt: {
    N: 1024,
    r: 8,
    p: 1,
    salt: "64ad990890700d5f524d1aa5e6803a06ad8d15e93027ee2eef73fcebc550a4b9",
  },
  cipher: "aes-256-gcm",
  nonce: "a4ddbf5af46c104c3aa303f9",
  tag: "24482ad2734c8b849fa3524c3926bb5b",
  data: "xfYYSlNlKuxkdmo45/WMI7OJWraky0leaDtSD2sfoemcAQwlY3IN6j0VZUmuY5Jz3Ydai55mwatLQYDRbBQzNViZV5mNLg==",
};
