import { expect } from "chai";
import { parse } from "csv-parse/sync";
import { addReviews } from "../../../keeper";
import { REVIEWER_ROLE } from "../../../sdk/chain/roles";
import { openDatabase } from "../../../service/database/open";
import { useBrowser } from "../../support/browser";
import { MARKUP, openWorld, useConsoles } from "../../support/console";
import { DATABASES } from "../../support/databases";
import { DAY, openKeeper } from "../../support/keeper";
import { passTime } from "../../support/stack";

const wordsOf = ({ text }) => text.replace(/<[^>]*>/g, " ").replace(/\s+/g, " ");

for (const [name, newDatabase] of Object.entries(DATABASES)) {
  // These follow one another. No API is told of the second approver.
  describe(`casework, on ${name}`, () => {
    const serve = useConsoles();
    let [world, first, second] = [];
    const decide = (client, action, subjects, reason = "Why") =>
      client.post("/decisions", { action, reason, ...subjects });
    const clearDave = async (client) => decide(client, "clear", { deposits: await client.references("/deposits/3") });
    const daveAfterRound = async () => (await world.keeper.once()) && (await world.statuses())[3];
    const doubt = async (summary) => {
      world.lookup.findings[world.dave.address] = { verdict: "uncertain", summary };
      await passTime(8 * DAY);
      await world.keeper.once();
    };
    const restart = async (secondApprover) => {
      const options = { db: world.db, sources: world.sources, secondApprover };
      Object.assign(world, await openKeeper(world, options));
    };

    before(async () => {
      world = await openWorld({ db: await openDatabase(await newDatabase()) });
      await world.registry.grantRole(REVIEWER_ROLE, world.stranger);
    });
    after(() => world.db.destroy());
    beforeEach(async () => {
      const reviewers = [world.reviewer.address, world.stranger.address];
      [first, second] = [await serve(world, { reviewers }), await serve(world, { reviewers })];
      await first.signIn(world.reviewer);
      await second.signIn(world.stranger);
    });

    it("lets one reviewer at a time have a case, and shows who in the queue", async () => {
      const [deposit] = await first.references("/queue");
      const change = async (client, action, from?) => (await client.post("/cases", { action, deposit, from })).status;
      expect(await change(first, "take")).to.equal(200);
      expect(wordsOf(await first.get("/queue"))).to.include("Taken by you");
      expect(wordsOf(await second.get("/queue"))).to.include(`Taken by ${world.reviewer.address.slice(0, 8)}`);
      expect([await change(second, "take"), await change(second, "release")]).to.eql([409, 409]);
      expect(await change(second, "take", world.reviewer.address)).to.equal(200);
      expect(await change(second, "release")).to.equal(200);
      expect(wordsOf(await first.get("/queue"))).not.to.include("Taken by");
      expect(await change(first, "take")).to.equal(200);
    });

    it("keeps a note, which decides nothing, in the log and in a file for reviewers only", async () => {
      const text = `=1+1 ${MARKUP}`;
      await decide(first, "note", { deposits: await first.references("/queue") }, text);
      expect(await daveAfterRound()).to.equal("review:uncertain");
      for (const path of ["/deposits/3", "/deposits/3/file", "/audit?action=note"]) {
        expect((await first.get(path)).text, path)
          .to.include("=1+1 &#60;img")
          .and.not.include("<img src=x");
      }
      const [row] = parse((await first.get("/audit.csv")).text, { bom: true, columns: true });
      expect(row).to.include({ action: "note", deposit_id: "3" });
      const file = JSON.parse((await first.get("/deposits/3/file.json")).text);
      expect(file).to.include({ format: "listdao-case-file", version: 1, chainId: 31337 });
      expect(file.deposit.notes[0]).to.include({ text, author: world.reviewer.address });
      expect(file.deposit.findings[0].evidence).to.eql({ note: MARKUP });
      expect(file.deposit.holder.reviewer).to.equal(world.reviewer.address.toLowerCase());
      expect((await first.get("/deposits/99/file.json")).status).to.equal(404);
      first.cookie = "";
      for (const end of ["", ".json"]) expect((await first.get(`/deposits/3/file${end}`)).status).to.equal(401);
      expect((await first.post("/cases", {})).status).to.equal(401);
    });

    it("clears a pasted address only of the findings that it has shown", async () => {
      const paste = (shown?) =>
        decide(first, "clear", { addresses: world.dave.address, seen: shown?.unseen.map(({ digest }) => digest) });
      const shown = await paste();
      expect(shown.status).to.equal(409);
      await doubt("A second doubt");
      const again = await paste(shown);
      expect(again.unseen[0].findings.join()).to.include("A second doubt");
      expect((await paste(again)).status).to.equal(201);
      expect(await daveAfterRound()).to.equal("included:cleared");
      expect(wordsOf(await first.get("/deposits"))).not.to.include("Taken by");
    });

    it("does not cover a finding that is stored between the check and the write", async () => {
      const { db, bob } = world;
      let raced = false;
      const racing = new Proxy(db, {
        get(target, key) {
          if (key !== "transaction") return typeof target[key] === "function" ? target[key].bind(target) : target[key];
          const execute = async (write) => {
            const finding = { verdict: "uncertain", summary: "Late" };
            await db.updateTable("screenings").set(finding).where("address", "=", bob.address.toLowerCase()).execute();
            raced = true;
            return db.transaction().execute(write);
          };
          return () => ({ execute });
        },
      });
      await addReviews(racing, {
        action: "clear",
        subjects: [bob.address],
        author: bob.address,
        reason: "x",
        seen: [],
      });
      const { deposit } = JSON.parse((await first.get("/deposits/1/file.json")).text);
      expect([raced, deposit.status]).to.eql([true, "review"]);
    });

    it("takes two reviewers once the keeper says so, for the same findings, and leaves earlier clearances", async () => {
      await restart(true);
      await restart(undefined);
      expect(JSON.parse((await first.get("/deposits/3/file.json")).text).deposit.status).to.equal("included");
      await decide(first, "flag", { deposits: await first.references("/deposits/3") });
      expect(await daveAfterRound()).to.equal("flagged:reviewer");

      await clearDave(first);
      expect((await clearDave(first)).message).to.include("a different reviewer");
      expect(await daveAfterRound()).to.equal("flagged:reviewer");
      for (const path of ["/audit", "/deposits", "/deposits/3"])
        expect(wordsOf(await second.get(path)), path).to.include("Needs a second approver");

      await decide(first, "flag", { addresses: world.dave.address }, "Between the two");
      await clearDave(second);
      expect(await daveAfterRound()).to.equal("flagged:reviewer");
      await clearDave(first);
      expect(await daveAfterRound()).to.equal("included:cleared");
      expect(wordsOf(await second.get("/audit"))).not.to.include("Needs a second approver");
    });

    it("does not let a first approval count alone when the rule is turned off", async () => {
      await decide(first, "flag", { addresses: world.dave.address });
      await clearDave(first);
      await restart(false);
      expect(await daveAfterRound()).to.equal("flagged:reviewer");
      await clearDave(first);
      expect(await daveAfterRound()).to.equal("included:cleared");
    });
  });
}

describe("casework in a browser", () => {
  const [openPage, serve] = [useBrowser(), useConsoles()];

  it("takes a case, adds a note, clears a pasted address after reading its findings, and prints the file", async () => {
    const world = await openWorld();
    const url = `${(await serve(world, { hasLocalSignIn: true })).url}/console`;
    const { page, problems } = await openPage();
    const press = async (name) => {
      await page.waitForLoadState();
      await page.getByRole("button", { name, exact: true }).click();
    };
    const sees = (text) => page.getByText(text).first().waitFor();
    await page.goto(`${url}/deposits/3`);
    await press("Use the local test account");
    await sees("Nobody has taken this case");
    await press("Take the case");
    await sees("Taken by you");
    await page.getByPlaceholder("It decides nothing").fill(`Asked ${MARKUP}`);
    await press("Add the note");
    await page.getByRole("heading", { name: "Notes" }).waitFor();

    await page.goto(`${url}/addresses`);
    await page.getByLabel("Addresses").fill(world.dave.address);
    await page.getByLabel("Reason").fill("Read it");
    await press("Clear");
    await sees(`Doubt ${MARKUP}`);
    await press("Clear");
    await sees("Following 1 decision");

    await page.goto(`${url}/deposits/3/file`);
    await page.emulateMedia({ media: "print" });
    expect(await page.locator("main").textContent())
      .to.include(`Asked ${MARKUP}`)
      .and.include("Read it");
    expect(await page.locator("nav:visible, button:visible, main img, main script").count()).to.equal(0);
    expect(problems).to.eql([]);
  });
});
