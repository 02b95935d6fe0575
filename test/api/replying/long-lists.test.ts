import { get as httpGet } from "node:http";
import { expect } from "chai";
import { toBeHex } from "ethers";
import { rollBack } from "../../../keeper/indexing/rollback";
import { deleteMeta, setMeta } from "../../../service/database/meta";
import { openDatabase } from "../../../service/database/open";
import { addressOf, serveApi, writeHistory } from "../../support/api";
import { eventually } from "../../support/cli";
import { DATABASES } from "../../support/databases";

const range = (count: number) => [...Array(count).keys()];
const sorted = (addresses) => [...new Set(addresses)].sort((a, b) => (a.toLowerCase() < b.toLowerCase() ? -1 : 1));
const commitmentsOf = (ids) => ids.map((id) => toBeHex(id + 1, 32));
const [ALICE, BOB, CAROL] = range(3).map(addressOf);

for (const [kind, newUrl] of Object.entries(DATABASES)) {
  describe(`Lists that change, in ${kind}`, () => {
    let db, api, history;

    before(async () => {
      db = await openDatabase(await newUrl());
      api = await serveApi(db);
    });
    // One server sees every history, so anything that it remembers past a reorg shows.
    beforeEach(async () => {
      await db.transaction().execute((trx) => rollBack(trx));
      await deleteMeta(db, "final", "halted");
      history = await writeHistory(db);
    });
    after(() => api.close().then(() => db.destroy()));

    const reorgTo = async (block) => {
      await db.transaction().execute((trx) => rollBack(trx, block));
      await history.mine([]);
    };
    const isIncluded = async (address, more = "") =>
      (await api.get(`/check_address?address=${address}${more}`)).is_included;

    /** Follows `Link` to the end. */
    async function pagesOf(path, query, between = async () => undefined) {
      const pages = [];
      for (let next = `?${query}`; next; await between()) {
        const { body, headers } = await api.ask(path + next);
        pages.push(body);
        next = headers.get("link")?.match(/^<(.+)>; rel="next"$/)[1];
      }
      return pages;
    }

    it("agrees with a plain model, whole and by the page, across words and slices", async () => {
      const depositors = range(1_300).map((id) => addressOf(id % 1_100));
      const listed = range(1_290).filter((id) => id % 7 !== 3 && (id < 256 || id >= 512));
      const recipients = range(500).map((n) => addressOf(1_000 + n));
      await history.deposit(depositors);
      await history.publish(listed);
      await history.bar(1_101);
      const terms = { relayer: ALICE, amount: 1n, fee: 0n, association: 0n, change: 0n, canonical: false };
      await history.mine(recipients.map((to) => ({ name: "Withdrawn", recipient: to.toLowerCase(), ...terms })));

      const included = sorted(listed.map((id) => depositors[id])).filter((address) => address !== depositors[1_101]);
      const unlisted = range(1_300).filter((id) => !listed.includes(id));
      const excluded = sorted([...depositors.filter((address) => !included.includes(address)), ...recipients]);
      for (const [path, expected, itemOf = (item) => item] of [
        ["/inclusion_list", included],
        ["/excluded_addresses", excluded],
        ["/exclusion_list", commitmentsOf(unlisted), (item) => item.commitment],
        ["/epoch_changes", listed, (item) => item.deposit_id],
        ["/non_compliant_withdrawals", recipients, (item) => item.recipient],
      ]) {
        expect((await api.get(path)).map(itemOf), path).to.eql(expected);
        const pages = await pagesOf(path, "limit=333&metadata=true");
        expect(pages.flatMap(({ data }) => data).map(itemOf), path).to.eql(expected);
        expect(pages).to.have.length(Math.ceil(expected.length / 333));
        for (const { metadata } of pages) expect(metadata.total_records).to.equal(expected.length);
      }
      const body = JSON.stringify({ commitments: commitmentsOf(range(1_000)) });
      expect(await api.get("/check_addresses", { method: "POST", body })).to.eql(
        range(1_000).map((id) => listed.includes(id)),
      );
      expect((await api.get("/pools"))[0].deposits).to.eql({ count: 1_300, amount: `${1_300n * 2n ** 127n}` });
    });

    it("keeps a paged read on its epoch and deposits while the list changes", async () => {
      await history.deposit(range(4).map(addressOf));
      await history.publish([3]);
      const pages = await pagesOf("/exclusion_list", "limit=1&metadata=true", async () => {
        await history.deposit([BOB]);
        await history.publish([0, 1, 2], { isRemoval: true });
      });
      expect(pages.map(({ data }) => data[0].commitment)).to.eql(commitmentsOf([0, 1, 2]));
      expect(pages.map(({ metadata }) => [metadata.epoch, metadata.is_valid])).to.eql([
        [1, true],
        [1, false],
        [1, false],
      ]);
    });

    it("refuses a cursor after a reorg took its epoch or deposits, but not after another", async () => {
      const beforeEpoch = await history.deposit([ALICE, BOB, CAROL]);
      const beforeDeposit = await history.publish([2]);
      const end = await history.deposit([BOB]);
      const cursor = (await api.ask("/exclusion_list?limit=1")).headers.get("x-next-cursor");
      const next = `/exclusion_list?cursor=${cursor}`;
      await api.expectRefusal(`/inclusion_list?cursor=${cursor}`, 400, /^cursor is of another/);
      await api.expectRefusal(`${next}&epoch=2`, 400, /^cursor is of another/);
      await history.deposit([CAROL]);
      await reorgTo(end);
      expect(await api.get(next)).to.have.length(2);

      await reorgTo(beforeDeposit);
      await api.expectRefusal(next, 410, /reorg/);
      await history.deposit([CAROL]);
      await api.expectRefusal(next, 410, /reorg/);

      const past = (await api.ask("/exclusion_list?limit=1&epoch=1")).headers.get("x-next-cursor");
      await reorgTo(beforeEpoch);
      await api.expectRefusal("/exclusion_list?merkle_root=1", 404, /^merkle_root/);
      await history.publish([0], { root: 9n });
      await api.expectRefusal(`/exclusion_list?cursor=${past}`, 410, /reorg/);
      expect(await api.get("/inclusion_list?epoch=1")).to.eql([ALICE]);
    });

    it("takes a root that came back for valid, and answers for its first epoch unless told another", async () => {
      await history.deposit([ALICE, BOB]);
      await history.publish([0]);
      await history.publish([0, 1]);
      await history.deposit([CAROL]);
      await history.publish([0], { root: 1n, isRemoval: true });
      expect((await api.get("/epochs")).map(({ is_valid }) => is_valid)).to.eql([true, false, true]);
      const read = async (query) => (await api.get(`/exclusion_list?metadata=true&${query}`)).metadata;
      expect(await read("merkle_root=1")).to.include({ epoch: 1, is_valid: true, total_records: 1 });
      expect(await read("merkle_root=1&epoch=3")).to.include({ epoch: 3, is_valid: true, total_records: 2 });
      expect(await read("merkle_root=2")).to.include({ epoch: 2, is_valid: false });
      await api.expectRefusal("/exclusion_list?merkle_root=1&epoch=2", 404, /^epoch did not/);
    });

    it("keeps an ETag over empty blocks, and not past a flag, a deposit or an epoch", async () => {
      await history.deposit([ALICE, BOB]);
      await history.publish([0]);
      for (const [path, change, expected] of [
        ["/inclusion_list", () => history.bar(0), []],
        [`/check_address?address=${ALICE}`, () => history.decide(0, "included"), { is_included: true }],
        ["/excluded_addresses", () => history.deposit([CAROL]), sorted([BOB, CAROL])],
        ["/exclusion_list", () => history.publish([0, 1, 2]), []],
      ]) {
        const { headers } = await api.ask(path);
        expect(headers.get("cache-control")).to.equal("public, no-cache");
        const again = () => api.ask(path, { headers: { "If-None-Match": headers.get("etag") } });
        if (path !== "/excluded_addresses") await history.mine([]);
        expect((await again()).status, path).to.equal(304);
        await change();
        expect((await again()).body, path).to.eql(expected);
      }
    });

    it("lets a cache keep only an answer for a final epoch of the past", async () => {
      await history.deposit([ALICE]);
      const block = await history.publish([0]);
      const policyOf = async (path) => (await api.ask(path)).headers.get("cache-control");
      for (const path of ["/inclusion_list?epoch=1", `/check_address?epoch=1&address=${ALICE}`]) {
        await deleteMeta(db, "final");
        expect(await policyOf(path)).to.equal("public, no-cache");
        await setMeta(db, "final", { block, hash: "0x", chainHasTag: true });
        expect(await policyOf(path)).to.equal("public, max-age=86400");
        expect(await policyOf(`${path}&metadata=true`)).to.equal("public, no-cache");
      }
    });

    it("gives a 503 for just the answers that an undecided deposit could change", async () => {
      await history.deposit([ALICE, BOB]);
      await history.publish([0, 1]);
      await history.deposit([CAROL], null);
      expect(await api.get("/inclusion_list")).to.eql(sorted([ALICE, BOB]));
      expect(await isIncluded(CAROL)).to.equal(false);
      expect(await api.get("/deposit_status?deposit_id=2")).to.include({ status: null, is_included: false });

      await history.deposit([ALICE], null);
      expect(await isIncluded(ALICE)).to.equal(true);
      await history.bar(3, null);
      for (const path of ["/inclusion_list", "/excluded_addresses", `/check_address?address=${ALICE}`]) {
        await api.expectRefusal(path, 503, /not yet decided/);
      }
      expect([await isIncluded(BOB), await isIncluded(ALICE, "&epoch=1")]).to.eql([true, true]);
      expect(await api.get("/exclusion_list")).to.have.length(2);
      await history.decide(3, "flagged");
      expect(await api.get("/inclusion_list")).to.eql([BOB]);

      await history.mine([{ name: "Exited", depositId: 2, amount: 1n }]);
      expect(await api.get("/non_compliant_withdrawals")).to.eql([]);
      await history.bar(2, null);
      await api.expectRefusal("/non_compliant_withdrawals", 503, /not yet decided/);
      await history.decide(2, "exited");
      expect(await api.get("/non_compliant_withdrawals")).to.eql([]);
    });

    it("gives a 503 after a rollback, in a halt, and for an epoch whose deposits are missing", async () => {
      await history.deposit([ALICE]);
      const block = await history.publish([0]);
      const expectUnavailable = async (message) => {
        for (const path of ["/inclusion_list", "/exclusion_list", "/pools", `/check_address?address=${ALICE}`]) {
          await api.expectRefusal(path, 503, message);
        }
      };
      await history.publish([0], { depositCount: 2 });
      await expectUnavailable(/not all indexed/);
      await db.transaction().execute((trx) => rollBack(trx, block));
      await expectUnavailable(/to its head/);
      await history.mine([]);
      expect(await isIncluded(ALICE)).to.equal(true);
      await setMeta(db, "halted", "A final block was replaced");
      await expectUnavailable(/halted/);
      await api.expectRefusal("/readyz", 503, /halted/);
    });
  });
}

describe("A list too long to send at once", () => {
  const COUNT = 9_000;
  let db, api, history, onQuery;

  before(async () => {
    db = await openDatabase(":memory:");
    history = await writeHistory(db);
    await history.deposit(Array(COUNT).fill(ALICE));
    const watcher = {
      transformQuery: ({ node }) => node,
      async transformResult({ result }) {
        onQuery?.(result.rows);
        return result;
      },
    };
    api = await serveApi(db.withPlugin(watcher));
  });
  afterEach(() => {
    onQuery = undefined;
  });
  after(() => api.close().then(() => db.destroy()));

  it("is streamed whole, compressed or not", async () => {
    for (const encoding of ["gzip", "identity"]) {
      const { body, headers } = await api.ask("/exclusion_list?metadata=true", {
        headers: { "Accept-Encoding": encoding },
      });
      expect(headers.get("transfer-encoding")).to.equal("chunked");
      expect(headers.get("content-encoding") ?? "identity").to.equal(encoding);
      expect(body.data.map(({ commitment }) => commitment)).to.eql(commitmentsOf(range(COUNT)));
      expect(body.metadata).to.include({ total_records: COUNT, next_cursor: null });
    }
    expect((await api.get("/pools"))[0].deposits.count).to.equal(COUNT);
  });

  it("comes from the cache when a page is asked for again", async () => {
    let depositsRead = 0;
    await api.get("/exclusion_list?limit=50");
    onQuery = (rows) => {
      depositsRead += rows.filter((row) => row.commitment).length;
    };
    expect(await api.get("/exclusion_list?limit=50")).to.have.length(50);
    expect(depositsRead).to.equal(0);
  });

  it("breaks the connection if the database fails midway", async () => {
    onQuery = (rows) => {
      if (rows.some((row) => row.id === COUNT - 2)) throw new Error("disk I/O error");
    };
    const response = await fetch(`${api.url}/exclusion_list`);
    expect(response.status).to.equal(200);
    await expect(response.text()).to.be.rejected;
  });

  it("lets a client read only so many at once, and frees the places of those that leave", async () => {
    const statuses = [];
    const requests = range(40).map((i) =>
      httpGet(`${api.url}/exclusion_list?limit=${10_000 - i}`, { agent: false }, ({ statusCode }) => {
        statuses.push(statusCode);
      }).on("error", () => undefined),
    );
    await eventually(() => statuses.includes(429), "a refusal");
    for (const request of requests) request.destroy();
    await eventually(async () => (await api.ask("/exclusion_list?limit=7")).status === 200, "a free place");
  });
});
