import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { lookUp, readEnvFile, settingText } from "../../../service/settings/env-file";
import { scratchDir } from "../../support/cli";

describe("a .env file", () => {
  let path;
  before(() => {
    path = join(scratchDir(), ".env");
  });
  const read = (content) => {
    writeFileSync(path, content);
    return readEnvFile(path);
  };
  const textOf = (name, content) => settingText(name, read(content), {});

  it("reads each way to write a line, and the setting after it", () => {
    const key = "ab".repeat(32);
    for (const [name, line, value] of [
      ["PORT", "PORT=1\n \n\t\n\u00a0", "1"],
      ["PORT", "\texport  PORT = 1 # a comment", "1"],
      ["PORT", "\u200bPORT\u00a0=\u00a01\u200b", "1"],
      ["PORT", "PORT: 1", "1"],
      ["PORT", "PORT=1#comment", "1"],
      ["PORT", "PORT= # none", undefined],
      ["PORT", 'PORT=`1` # the "port"', "1"],
      ["PORT", 'PEM="a\nb=\n# c"\nJSON="{\\"a\\": 1}"\nPORT=1', "1"],
      ["PRIVATE_KEY", `PRIVATE_KEY=${key}   # the third`, key],
      ["PRIVATE_KEY", `PRIVATE_KEY=${key}#third`, key],
      ["CHAINALYSIS_DATA_KEY", "CHAINALYSIS_DATA_KEY=a#b", "a#b"],
      ["WALLET_PASSWORD", "WALLET_PASSWORD=#a#b$c\\n'd", "#a#b$c\\n'd"],
      ["WALLET_PASSWORD", 'WALLET_PASSWORD=" a #b\\n " # mine', " a #b\\n "],
      ["DATABASE_URL", "DATABASE_URL=postgres://u:a#b@db/x", "postgres://u:a#b@db/x"],
      ["BLOCKLISTS", "BLOCKLISTS=a.csv#column=to,b.txt # two", "a.csv#column=to,b.txt"],
      ["BLOCKLISTS", 'BLOCKLISTS="a.txt,\n b.txt"', "a.txt,\n b.txt"],
      ["BLOCKLISTS", 'BLOCKLISTS="a.txt\\nb.txt"', "a.txt\nb.txt"],
      ["BLOCKLISTS", 'BLOCKLISTS="lists\\new.txt"', "lists\\new.txt"],
      ["REWARDS_RECORD", 'REWARDS_RECORD="C:\\new\\record\\"', "C:\\new\\record\\"],
    ]) {
      for (const end of ["\n", "\r\n", "\r"]) {
        const text = `${line}\nAPI_READS=token`.replaceAll("\n", end);
        const wide = (mark) => Buffer.from(`${mark || end}${text}`, "utf16le");
        for (const content of [text, `\ufeff${text}`, wide(""), wide("\ufeff"), wide("\ufeff").swap16()]) {
          const file = read(content);
          expect([settingText(name, file, {}), settingText("API_READS", file, {})], line).to.eql([value, "token"]);
        }
      }
    }
  });

  it("refuses by line what it cannot read, and shows nothing of it", () => {
    for (const [name, line, reason] of [
      ["PORT", "  hunter2.txt", "expected NAME=value"],
      ["PORT", "export OTHER=hunter2 API_READS=token", "followed by another setting"],
      ["PORT", "set PORT=hunter2", "expected NAME=value"],
      ["PORT", 'BLOCKLISTS="hunter2","b"', "text after its closing quote"],
      ["PORT", 'hunter2="a\nAPI_READS=token"', "no closing quote"],
      ["PORT", Buffer.from("PORT=hunter2", "utf16le"), "not UTF-8"],
      ["HOST", "HOST=“hunter2”", "curly quote"],
      ["HOST", "HOST=hunter2\u200b.test", "invisible"],
      ["WALLET_PASSWORD", "WALLET_PASSWORD='hunter2's'", "text after its closing quote"],
      ["WALLET_PASSWORD", 'WALLET_PASSWORD="hunter2"#b"', "text after its closing quote"],
      ["WALLET_PASSWORD", Buffer.from("WALLET_PASSWORD=hunter2\xe9", "latin1"), "not UTF-8"],
    ]) {
      expect(() => textOf(name, Buffer.concat([Buffer.from("# first\n"), Buffer.from(line)])))
        .to.throw(new RegExp(`line 2: .*${reason}`))
        .with.property("message")
        .not.to.include("hunter2");
    }
    expect(() => settingText("WALLET_PASSWORD", read(""), { WALLET_PASSWORD: "a\ufffd" })).to.throw("not UTF-8");
  });

  it("allows a legacy code page in comments and in other programs' values", () => {
    expect(textOf("PORT", Buffer.from("# caf\xe9\nTITLE=\xe9\nPORT=1 # \xe9", "latin1"))).to.equal("1");
  });

  it("doubts a password that can be read in two ways", () => {
    for (const value of ["a #b", "“a”", '"a', "a\u00a0", "a\u200bb"]) {
      expect(lookUp("WALLET_PASSWORD", read(`WALLET_PASSWORD=${value}`), {}).doubt, value).to.include("line 1");
    }
  });

  it("warns of a repeated or misspelt setting, and not of other programs' variables", () => {
    expect(read("PORT=1\nPORT=2").warnings.join()).to.include("line 2: PORT is also set on line 1");
    expect(textOf("PORT", "PORT=1\nPORT=2")).to.equal("2");
    for (const [typed, meant] of Object.entries({
      API_READ: "API_READS",
      api_reads: "API_READS",
      BLOCK_LIST: "BLOCKLISTS",
      BLACKLIST: "BLOCKLISTS",
      PROT: "PORT",
      LISTDAO_RPC_URL: "RPC_URL",
      KEEPER_PRIVAT_KYE: "KEEPER_PRIVATE_KEY",
    })) {
      expect(read(`${typed}=1`).warnings.join()).to.include(`Did you mean ${meant}?`);
    }
    const others = "POSTGRES_PASSWORD HOME HOME POST PGPORT GRPC_URL ETH_RPC_URL NODE_ENV API_KEY https_proxy";
    expect(read(others.replace(/ |$/g, "=1\n")).warnings).to.eql([]);
  });
});
