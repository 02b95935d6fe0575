import { expect } from "chai";
import { parse } from "csv-parse/sync";
import { id } from "ethers";
import { groupedAmount } from "../../../api/console/queries/amounts";
import { addReviews } from "../../../keeper/reviewing/add-reviews";
import { textCell } from "../../../sdk/common/csv";
import { setMeta } from "../../../service/database/meta";
import { openDatabase } from "../../../service/database/open";
import { MARKUP, openWorld, useConsoles } from "../../support/console";
import { DATABASES } from "../../support/databases";
import { DAY, depositFrom } from "../../support/keeper";
import { passTime } from "../../support/stack";

const wordsOf = ({ text }) => text.replace(/<[^>]*>/g, " ").replace(/\s+/g, " ");

for (const [name, newDatabase] of Object.entries(DATABASES)) {
  // These follow one another, as a reviewer's day does.
  describe(`the console's pages, on ${name}`, () => {
    const serve = useConsoles();
    let [world, client] = [];
    const read = async (path) => wordsOf(await client.get(path));
    const decide = (action, subjects, reason = "A reason") =>
      client.post("/decisions", { action, reason, ...subjects });
    const idsOn = async (path) => (await client.references(path)).map((reference) => Number(reference.split(":")[1]));

    before(async () => {
      world = await openWorld({ db: await openDatabase(await newDatabase()) });
    });
    after(() => world.db.destroy());
    beforeEach(async () => {
      client = await serve(world);
      await client.signIn(world.reviewer);
    });

    it("counts, charts and lists a pool's deposits", async () => {
      const overview = await read("");
      expect(overview).to.match(/In review 1 .* Included 3 .* Waiting 0 .* Flagged 1 .* Deposits: 5 Included: 3/);
      expect(overview).to.match(/Next publication In \d+ minutes/);
      expect(await read(`?pool=${world.pools[1].target}`)).to.include("No deposits yet");
      expect(await idsOn("/queue")).to.deep.equal([3]);
      expect(await idsOn("/deposits?status=included")).to.deep.equal([4, 1, 0]);
      expect(await idsOn("/deposits?past=2")).to.deep.equal([1, 0]);
      expect(await read("/deposits/0")).to.match(
        /1 ETH .* Joined the list in epoch 1.*other deposits .* #4 1 ETH \S+ Included/,
      );
    });

    it("sorts and filters by the day and by an amount in the pool's asset", async () => {
      const { timestamp } = await world.db.selectFrom("deposits").selectAll().where("id", "=", 3).executeTakeFirst();
      const dayOf = (seconds) => new Date(seconds * 1000).toISOString().slice(0, 10);
      expect(await idsOn("/deposits?sort=oldest&from=&to=&min=+1+&max=1,000.5")).to.deep.equal([0, 1, 2, 3, 4]);
      expect(await read("/deposits?min=1.0000000000000000001")).to.include("No deposits match");
      expect(await idsOn(`/queue?from=${dayOf(timestamp)}&to=${dayOf(timestamp)}`)).to.deep.equal([3]);
      expect(await idsOn(`/queue?to=${dayOf(timestamp - DAY)}`)).to.deep.equal([]);
    });

    it("searches by address, commitment, transaction and id", async () => {
      const bobs = await world.db.selectFrom("deposits").selectAll().where("id", "=", 1).executeTakeFirst();
      expect(await idsOn(`/search?q=${world.alice.address}`)).to.deep.equal([4, 0]);
      for (const q of [bobs.commitment, bobs.tx_hash, "%20%231"])
        expect(await idsOn(`/search?q=${q}`)).to.deep.equal([1]);
      expect(await read(`/search?q=${id("nothing")}`)).to.include("No deposit found");
    });

    it("answers bad input with a page that names the cause", async () => {
      for (const [path, status, cause] of [
        ["/deposits/99", 404, "has no deposit #99"],
        ["/deposits/x", 400, "id must be a whole number"],
        ["/deposits/%zz", 400, "bad percent escape"],
        ["/deposits?status=odd", 400, "status must be one of"],
        ["/deposits?from=2026-02-30", 400, "from must be a date"],
        ["/deposits?from=2026-02-02&to=2026-02-01", 400, "from must not be later than to"],
        ["/deposits?min=1,5", 400, "min must be an amount"],
        ["/queue?min=10&max=9.5", 400, "min must not be more than max"],
        ["/search?q=bob", 400, "is not a deposit id"],
        [`/epochs?pool=${world.bob.address}`, 404, "pool is not one of"],
        ["/nowhere", 404, "no such page"],
      ]) {
        const page = await client.get(path);
        expect([page.status, page.headers.get("content-type")]).to.deep.equal([status, "text/html; charset=utf-8"]);
        expect(page.text).to.include(cause);
      }
    });

    it("records all of a decision or none", async () => {
      const { alice, mallory } = world;
      const [reference] = await client.references("/deposits/0");
      const mistyped = alice.address.replace(/[A-F]/, (letter) => letter.toLowerCase());
      for (const [reply, cause] of [
        [await decide("flag", { deposits: [reference] }, " \n"), "reason must be text of 1 to 2000"],
        [await decide("flag", {}), "Choose at least one"],
        [await decide("flag", { addresses: `${alice.address}\n${mistyped}` }), "wrong checksum"],
        [await decide("flag", { addresses: `${alice.address},`.repeat(201) }), "at most 200"],
        [await decide("clear", { addresses: `${alice.address} ${mallory.address}` }), "no review overrides that"],
        [await decide("flag", { deposits: [reference.replace(/0x\w+/, id("replaced"))] }), "no longer the one"],
      ]) {
        expect(reply.message).to.include(cause);
      }
      expect(await read("/audit")).to.include("No decisions yet");
    });

    it("clears no finding that came in after the page was drawn", async () => {
      const deposits = await client.references("/queue");
      world.lookup.findings[world.dave.address] = { verdict: "uncertain", summary: "A new doubt" };
      await passTime(8 * DAY);
      await world.keeper.once();
      expect((await decide("clear", { deposits })).message).to.include("findings on deposit #3 have changed");
    });

    it("follows a clearance, and a flag on an address, to the chain", async () => {
      await decide("clear", { deposits: await client.references("/queue") }, "A private note");
      const { ids } = await decide("flag", { deposits: await client.references("/deposits/0"), scope: "address" });
      expect(await read(`/audit?ids=${ids}`)).to.include("Not on chain yet");
      await world.keeper.once();
      expect((await read("/audit")).match(/Reached the chain/g)).to.have.length(2);
      expect(await world.statuses()).to.deep.equal([
        "flagged:reviewer",
        "included:cleared",
        "flagged:sanctions",
        "included:cleared",
        "flagged:reviewer",
      ]);
      expect(await read("/queue")).to.include("Nothing waits for review");
      expect(await read("/epochs")).to.match(
        / 3 .* \+1 #3 – 2 of 5 .* Valid .* 2 .* – −2 #0 #4 1 of 5 .* Valid .* \+3 #0 #1 #4 – 3 of 5 .* Void/,
      );
    });

    it("tells reviewers who cleared a deposit, and the public neither that nor that it passed screening", async () => {
      const by = `Cleared by ${world.reviewer.address.slice(0, 8)}`;
      expect(await read("/deposits/3"))
        .to.match(RegExp(`${by}.* History .*${by}`))
        .and.not.include("Passed screening");
      expect(await read("/deposits?status=included")).to.match(RegExp(`#3 .* ${by}.* #1 .* Passed screening`));
      client.cookie = "";
      expect(await read("/lookup?q=3")).not.to.match(/Cleared|Passed screening/);
    });

    it("shows the public a status, and no evidence, note or reviewer", async () => {
      client.cookie = "";
      expect(await read("/lookup?q=2")).to.match(
        /Deposit #2 Not included .* Flagged Sanctions hit .* 0 to include and 1 to flag/,
      );
      expect(await read("/lookup?q=nonsense")).to.include("is not a deposit id");
      for (const path of ["/lookup?q=2", "/lookup?q=3", "/epochs", "/admin"]) {
        expect(await read(path)).not.to.match(/doubt|\bOn list|private note|REVIEWERS/i);
      }
    });

    it("pages and filters the audit log, and exports all of it with text as text", async () => {
      const { db, reviewer, stranger } = world;
      const reason = `=HYPERLINK("x"),é\n${MARKUP}`;
      await addReviews(db, {
        action: "flag",
        subjects: Array(50).fill(stranger.address),
        author: reviewer.address,
        reason,
      });
      const next = (await client.get("/audit")).text.match(/rel="next" href="\/console([^"]+)"/)[1];
      expect(await read(next))
        .to.include("A private note")
        .and.not.include("HYPERLINK");
      expect(await read(`/audit?action=clear&address=${reviewer.address}`))
        .to.include("A private note")
        .and.not.include("A reason");

      const { text } = await client.get("/audit.csv");
      const rows = parse(text, { bom: true, columns: true });
      expect([text[0], rows.length]).to.deep.equal(["\uFEFF", 52]);
      expect(rows[0]).to.include({ subject: "address", address: stranger.address, reason: `'${reason}` });
      expect(rows[51]).to.include({
        action: "clear",
        deposit_id: "3",
        author: reviewer.address,
        reason: "A private note",
      });
    });

    it("pages through deposits", async () => {
      const rows = await world.db.selectFrom("deposits").selectAll().where("id", "=", 3).execute();
      const more = Array.from({ length: 60 }, (_, id) => {
        return { ...rows[0], pool: 1, id, status: "review", reason: id % 2 ? "uncertain" : "unexplained_flag" };
      });
      await world.db.insertInto("deposits").values(more).execute();
      const next = (await client.get("/queue")).text
        .match(/rel="next" href="\/console([^"]+)"/)[1]
        .replace("&#38;", "&");
      expect([...(await idsOn("/queue")), ...(await idsOn(next))]).to.deep.equal(more.map((row) => row.id));
      await world.db.deleteFrom("deposits").where("pool", "=", 1).execute();
    });

    it("shows where keepers disagree, and warns of a stale index", async () => {
      const { registry, pool, stranger, bob, db } = world;
      expect(await read("/admin"))
        .to.include("No disagreement")
        .and.include("Waiting period 7 days");
      await registry.grantRole(id("KEEPER_ROLE"), stranger);
      await depositFrom(pool, bob);
      await registry.connect(stranger).submit(pool, [0], [0b00100], [0b10001], 0);
      await world.keeper.round();
      await setMeta(db, "syncedAt", 0);
      // A server keeps an answer that was slow to read.
      client = await serve(world);
      const admin = await read("/admin");
      expect(admin).to.match(/disagree 3 deposits .* #2 Not included Flag Include #3 Included Include No vote #1 /);
      expect(admin).to.include("Quorum 2 of 2 keepers").and.include("may be out of date");
    });
  });
}

describe("the console's formats", () => {
  it("keeps a spreadsheet from running or converting a reason", () => {
    const guarded = ["=1", "+1", "-1", "@a", "\t=1", "＝1", "007", "1/2", "'a"];
    for (const text of guarded) expect(textCell(text)).to.match(/^"'/);
    expect(textCell('Été; =1 "a"\n-b')).to.equal(`"Été;' =1 ""a""\n'-b"`);
  });

  it("writes amounts exactly", () => {
    expect(groupedAmount("1234000000000000000001", { symbol: "ETH", decimals: 18 })).to.equal(
      "1,234.000000000000000001 ETH",
    );
    expect(groupedAmount("5000000", { symbol: "USDC", decimals: 6 })).to.equal("5 USDC");
    expect(groupedAmount("5000", undefined)).to.equal("5,000 base units");
  });
});
