import { createHmac, pbkdf2Sync } from "node:crypto";
import { readFileSync } from "node:fs";
import { expect } from "chai";
import { Mnemonic } from "ethers";
import { disclosureContext } from "../../../sdk/protocol/context";
import { FIELD } from "../../../sdk/protocol/field";
import {
  changeSecretOf,
  createPhrase,
  depositSecretOf,
  keysOfPhrase,
  keysOfViewingKey,
  viewingKeyOf,
} from "../../../sdk/wallet/notes/keys";
import { normalizePhrase } from "../../../sdk/wallet/notes/phrase";

const vectors = JSON.parse(/```json\n([^`]+)```/.exec(readFileSync("docs/reference/wallet-keys.md", "utf8"))[1]);
const { phrase } = vectors;
const pool = { chainId: vectors.chainId, address: vectors.pool };

describe("wallet keys", () => {
  const keys = keysOfPhrase(phrase, pool);

  it("are the documented ones", () => {
    expect(keys).to.deep.equal({
      pool,
      spendKey: BigInt(vectors.spendKey),
      owner: BigInt(vectors.owner),
      secretSeed: vectors.secretSeed,
    });
    expect([0, 1].map((counter) => depositSecretOf(keys, counter))).to.deep.equal(vectors.depositSecrets.map(BigInt));
    expect(changeSecretOf(keys, 1n)).to.equal(BigInt(vectors.changeSecretOfCommitment1));
    expect(viewingKeyOf(keys)).to.equal(vectors.viewingKey);
    expect(disclosureContext(pool, "hello")).to.equal(BigInt(vectors.disclosureContextOfHello));
  });

  it("follow the documented formulas, worked out with Node's own cryptography", () => {
    const word = (number) => Buffer.from(number.toString(16).padStart(64, "0"), "hex");
    const mac = (key, label, ...data) =>
      createHmac("sha512", key).update(`listdao/v1/${label}`).update(Buffer.concat(data)).digest();
    const field = (bytes) => BigInt(`0x${bytes.toString("hex")}`) % FIELD;
    const seed = pbkdf2Sync(phrase, "mnemonic", 2048, 64, "sha512");
    const scope = [word(pool.chainId), Buffer.from(pool.address.slice(2), "hex")];
    const secretSeed = mac(seed, "secret-seed", ...scope).subarray(0, 32);
    expect(keys.spendKey).to.equal(field(mac(seed, "spend-key", ...scope)));
    expect(depositSecretOf(keys, 7)).to.equal(field(mac(secretSeed, "deposit", word(7))));
    expect(changeSecretOf(keys, 7n)).to.equal(field(mac(secretSeed, "change", word(7))));
  });

  it("change with every bit of the phrase, with the chain and with the pool", () => {
    const flipped = Array.from({ length: 256 }, (_, bit) => {
      const entropy = new Uint8Array(32);
      entropy[bit >> 3] = 1 << (bit % 8);
      return keysOfPhrase(Mnemonic.entropyToPhrase(entropy), pool);
    });
    const elsewhere = [{ chainId: 2 }, { address: `0x${"12".repeat(20)}` }].map((other) =>
      keysOfPhrase(phrase, { ...pool, ...other }),
    );
    const all = [keys, ...flipped, ...elsewhere];
    expect(new Set(all.map(({ spendKey }) => spendKey)).size).to.equal(259);
    expect(new Set(all.map(({ secretSeed }) => secretSeed)).size).to.equal(259);
  });

  it("come from a new phrase of 24 words each time", () => {
    expect(normalizePhrase(createPhrase()).split(" ")).to.have.length(24);
    expect(createPhrase()).not.to.equal(createPhrase());
  });

  it("are the same for a phrase as people paste it", () => {
    const pasted = `\ufeff ${phrase.toUpperCase().replace(" ", ",\u00a0").replace(" ", "\r\n\t")}\n`;
    expect(keysOfPhrase(pasted, pool)).to.deep.equal(keys);
  });

  it("are the same for a numbered phrase, in lines or in columns", () => {
    const words = Mnemonic.entropyToPhrase(`0x${"0123456789abcdef".repeat(4)}`).split(" ");
    const inOrder = words.map((_, i) => i);
    const inColumns = (count) => inOrder.map((i) => (i % count) * (24 / count) + Math.floor(i / count));
    for (const order of [inOrder, inColumns(2), inColumns(3)]) {
      for (const form of ["N. W\n", "N) W ", "N.W\t", "N\r\nW\r\n", "| #N | W ", "0N: W, ", "W (N); ", "N - W\n"]) {
        const pasted = order.map((i) => form.replace("W", words[i]).replace("N", i + 1)).join("");
        expect(normalizePhrase(pasted), pasted).to.equal(words.join(" "));
      }
    }
    const numbered = words.map((word, i) => `${i + 1}. ${word}`).join(" ");
    expect(normalizePhrase(numbered.slice(3))).to.equal(words.join(" "));
    for (const [from, to] of [
      ["7.", "8."],
      ["7.", ""],
      ["24.", "25."],
      ["7.", "7. 7."],
    ]) {
      expect(() => normalizePhrase(numbered.replace(from, to))).to.throw("must be 1 to 24, each once");
    }
  });

  it("refuse a wrong phrase with the reason, quoting no word", () => {
    expect(() => normalizePhrase("abandon about")).to.throw("this one has 2");
    expect(() => normalizePhrase(phrase.replace("about", "abuot"))).to.throw(/^Word 12 (?!.*abuot)/);
    expect(() => normalizePhrase(phrase.replace("about", "above"))).to.throw("wrong checksum");
  });

  it("go into a viewing key without the spend key, where a typo is caught", () => {
    const { spendKey: _, ...viewing } = keys;
    expect(keysOfViewingKey(` ${vectors.viewingKey}\n`)).to.deep.equal(viewing);
    expect(() => keysOfViewingKey(vectors.viewingKey.replace("1111", "1121"))).to.throw("wrong checksum");
    expect(() => keysOfViewingKey(vectors.viewingKey.slice(0, -1))).to.throw("copy all of it");
  });
});
