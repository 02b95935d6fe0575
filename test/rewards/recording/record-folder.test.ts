import { cpSync, promises as fs, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { StandardMerkleTree } from "@openzeppelin/merkle-tree";
import { expect } from "chai";
import { ZeroHash } from "ethers";
import { claimTreeOf, withApprovals, withPayouts } from "../../../rewards/formula/awards";
import { appendDistribution, changeRecord, readRecord } from "../../../rewards/recording/record-folder";
import { readProof } from "../../../rewards/records/format";
import { addressOf } from "../../support/api";
import { scratchDir } from "../../support/cli";

const IDENTITY = { chainId: 1, contract: addressOf(100), token: addressOf(101), decimals: 18 };
const accounts = Array.from({ length: 7 }, (_, i) => addressOf(i).toLowerCase());
const [alice, bob] = accounts;
const NOBODY = new Map();

/** Awards Alice 1 and Bob 2. */
const award = (folder) =>
  changeRecord(folder, IDENTITY, (record) => {
    const awards = withPayouts(
      record.awards,
      new Map([
        [alice, 1n],
        [bob, 2n],
      ]),
      NOBODY,
      undefined,
    );
    return appendDistribution(record, { period: null, details: {}, awards, tree: claimTreeOf(awards), files: {} });
  });

const failureOf = (promise) =>
  promise.then(
    () => "no failure",
    (error) => error.message,
  );

describe("the claim tree", () => {
  it("has proofs that the library accepts, at every small size", () => {
    for (let size = 1; size <= accounts.length; size++) {
      const payouts = new Map(accounts.slice(0, size).map((account, i) => [account, BigInt(i + 1)]));
      const { root, proofOf } = claimTreeOf(withPayouts(NOBODY, payouts, NOBODY, undefined));
      for (const leaf of payouts) {
        expect(StandardMerkleTree.verify(root, ["address", "uint256"], leaf, proofOf(leaf[0]))).to.equal(true);
      }
    }
  });

  it("has the root zero while every amount is held or sanctioned, and leaves again after", () => {
    const awards = withPayouts(
      NOBODY,
      new Map([
        [alice, 10n],
        [bob, 9n],
      ]),
      new Map([[bob, 0]]),
      10n,
    );
    const empty = claimTreeOf(awards);
    expect([empty.root, empty.proofOf(alice), empty.proofOf(bob)]).to.deep.equal([ZeroHash, null, null]);

    const later = withPayouts(withApprovals(awards, [alice]), new Map([[alice, 50n]]), NOBODY, 10n);
    const expected = StandardMerkleTree.of(
      [
        [alice, 60n],
        [bob, 9n],
      ],
      ["address", "uint256"],
    );
    expect(claimTreeOf(later).root).to.equal(expected.root);
  });
});

describe("a record folder", () => {
  /** From the call numbered `at`, every change of the disk fails, as if the process had died there. */
  async function crashing(at, work) {
    const real = { mkdir: fs.mkdir, rm: fs.rm, rename: fs.rename, open: fs.open, writeFile: fs.writeFile };
    let calls = 0;
    for (const name of Object.keys(real)) {
      fs[name] = async (...args) => {
        if (calls++ < at) return real[name](...args);
        if (name === "writeFile" && calls === at + 1) writeFileSync(args[0], args[1].slice(0, 9));
        throw new Error("Crashed");
      };
    }
    return failureOf(work()).finally(() => Object.assign(fs, real));
  }

  it("is in the old state or the new after a crash at any step, and needs no repair", async () => {
    const original = scratchDir();
    await award(original);
    const states = [];
    for (let step = 0; ; step++) {
      const folder = scratchDir();
      cpSync(original, folder, { recursive: true });
      if ((await crashing(step, () => award(folder))) === "no failure") break;

      const count = (await readRecord(folder, IDENTITY)).index.distributions.length;
      states.push(count);
      expect((await readProof(folder, count, bob)).cumulativeAmount).to.equal(2n * BigInt(count));
      if (count === 1) await award(folder);
      expect((await readRecord(folder, IDENTITY)).awards.get(bob).cumulativeAmount).to.equal(4n);
      expect(readdirSync(folder).sort()).to.deep.equal([".record.lock", "distributions", "index.json"]);
    }
    expect(states.join("")).to.match(/^1{10,}2$/);
  });

  it("has one writer at a time", async () => {
    const folder = scratchDir();
    expect(await changeRecord(folder, IDENTITY, () => failureOf(award(folder)))).to.include(
      "Another process is recording",
    );
    await award(folder);
  });

  it("reads files as an editor saved them, and refuses ones that say something else", async () => {
    const folder = scratchDir();
    await award(folder);
    const [index, file] = [join(folder, "index.json"), join(folder, "distributions/1/accounts.json")];
    const text = readFileSync(file, "utf8");
    writeFileSync(file, `\ufeff${text.replaceAll("\n", "\r\n")}`);
    expect((await readRecord(folder, IDENTITY)).awards.size).to.equal(2);

    writeFileSync(file, text.replace(alice, accounts[2]));
    expect(await failureOf(award(folder))).to.include("accounts.json does not match index.json");
    writeFileSync(file, text);
    expect(await failureOf(readRecord(folder, { ...IDENTITY, chainId: 2 }))).to.include("another rewards contract");

    await award(folder);
    writeFileSync(index, readFileSync(index, "utf8").replace('"version": 1', '"version": 2'));
    expect(await failureOf(award(folder))).to.include("is of a later release");
    rmSync(index);
    expect(await failureOf(award(folder))).to.include("index.json is older than");
  });
});
