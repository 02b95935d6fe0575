import { randomBytes } from "node:crypto";
import { expect } from "chai";
import * as inBrowsers from "../../../sdk";
import { browserScrypt } from "../../../sdk/browser/scrypt";
import { unlockWalletFile } from "../../../sdk/node";
import { nodeScrypt } from "../../../sdk/node/scrypt";
import { createKeyWith } from "../../../sdk/wallet/file/wallet-file";
import { expectCode } from "../../support/wallet";

const CONTENT = { secret: { phrase: "some words" }, depositors: [], records: { pool: "é" }, ofALaterRelease: 1 };

describe("the SDK's wallet file", () => {
  it("has the same key in a browser as in Node, and lets other tasks run meanwhile", async () => {
    const [password, salt] = [randomBytes(9), randomBytes(32)];
    let turns = 0;
    const timer = setInterval(() => turns++);
    const key = await browserScrypt(password, salt, 2 ** 14).finally(() => clearInterval(timer));
    expect(Buffer.from(key)).to.eql(await nodeScrypt(password, salt, 2 ** 14));
    expect(turns).to.be.above(8);
  });

  it("passes between the two whole, as text or as Windows saves it", async () => {
    const text = await (await createKeyWith(nodeScrypt, "pass\u00e9", 1024)).encrypt(CONTENT);
    const { content, key } = await inBrowsers.unlockWalletFile(Buffer.from(`\ufeff${text}`, "utf16le"), "passe\u0301");
    const saved = await key.encrypt({ ...content, records: { ...content.records, other: "2" } });
    const expected = { ...CONTENT, records: { pool: "é", other: "2" } };
    expect((await unlockWalletFile(`\ufeff${saved}`, "pass\u00e9")).content).to.eql(expected);
    expect(await key.decrypt(saved)).to.eql(expected);
  });

  it("tells a wrong password from what is no wallet, and writes nothing that it could not read", async () => {
    const key = await createKeyWith(nodeScrypt, "right", 1024);
    await expectCode(unlockWalletFile(await key.encrypt(CONTENT), "wrong"), "WRONG_PASSWORD");
    await expectCode(unlockWalletFile("{}", "right"), "STORAGE", "no wallet");
    await expectCode(unlockWalletFile(new Uint8Array(65 * 2 ** 20), "right"), "STORAGE", "over 64 MB");
    await expectCode(key.encrypt({ ...CONTENT, records: new Map() }), "INVALID_INPUT");
    await expectCode(inBrowsers.createWalletFileKey(""), "INVALID_INPUT");
  });
});
