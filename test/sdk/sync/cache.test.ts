import { expect } from "chai";
import { ZeroAddress, ZeroHash } from "ethers";
import { InclusionList } from "../../../sdk/protocol/inclusion-list";
import { LedgerCache } from "../../../sdk/sync/cache";
import { Ledger } from "../../../sdk/sync/ledger";

const POOL = { chainId: 1, address: ZeroAddress };

/** Exits fill pages without any hashing. Their nullifiers collide in the index, as a stranger could make them. */
function addExits(ledger, count, first = 0) {
  for (let i = first; i < first + count; i++) {
    const nullifier = (BigInt(i) << 24n) + BigInt(i % 1000);
    const place = { sequence: ledger.extent.events, block: 1, timestamp: 1, txHash: ZeroHash };
    ledger.apply({ name: "Exited", ...place, nullifier, amount: BigInt(i), depositId: i });
  }
  return { block: 1, hash: ZeroHash, extent: ledger.extent };
}

const amountOf = (ledger, i) => ledger.spendOf((BigInt(i) << 24n) + BigInt(i % 1000))?.amount;

describe("LedgerCache", () => {
  it("writes only the last page again, and loads all that the resume point covers", async () => {
    const [store, ledger, written] = [new Map(), new Ledger(), []];
    const cache = new LedgerCache(
      { get: (key) => store.get(key), set: (key, bytes) => written.push(key) && store.set(key, bytes) },
      POOL,
    );
    await cache.save(ledger, addExits(ledger, 9_000), new InclusionList());
    written.length = 0;
    const resumePoint = addExits(ledger, 5, 9_000);
    addExits(ledger, 1, 9_005);
    await cache.save(ledger, resumePoint, new InclusionList());
    expect(written.map((key) => key.split(`${ZeroAddress}-`)[1])).to.deep.equal(["3-2", "contents"]);

    const loaded = new Ledger();
    expect(await new LedgerCache(store, POOL).load(loaded)).to.deep.equal(resumePoint);
    expect([0, 4_096, 9_004, 9_005].map((i) => amountOf(loaded, i))).to.deep.equal([0n, 4_096n, 9_004n, undefined]);
  });

  it("still loads after a save that was cut off before its contents", async () => {
    const [store, ledger] = [new Map(), new Ledger()];
    const cache = new LedgerCache(store, POOL);
    const resumePoint = addExits(ledger, 3);
    await cache.save(ledger, resumePoint, new InclusionList());
    const [key, contents] = [...store].find(([name]) => name.endsWith("contents"));
    await cache.save(ledger, addExits(ledger, 3, 3), new InclusionList());
    store.set(key, contents);
    expect(await new LedgerCache(store, POOL).load(new Ledger())).to.deep.equal(resumePoint);
  });

  it("finds none of the rows that were cut back, and all that took their place", () => {
    const ledger = new Ledger();
    const { extent } = addExits(ledger, 1_500);
    addExits(ledger, 1_000, 1_500);
    expect(amountOf(ledger, 2_001)).to.equal(2_001n);
    ledger.rewindTo(extent);
    addExits(ledger, 10, 5_000);
    expect([1, 1_001, 2_001, 5_001].map((i) => amountOf(ledger, i))).to.deep.equal([1n, 1_001n, undefined, 5_001n]);
  });
});
