import { expect } from "chai";
import { keccak256 } from "ethers";
import { addReviews } from "../../../keeper/reviewing/add-reviews";
import { openDatabase } from "../../../service/database/open";
import { serveApi } from "../../support/api";
import { useConsoles } from "../../support/console";
import { DATABASES } from "../../support/databases";
import { depositFrom, editableList, listedIds, openKeeper, WEEK } from "../../support/keeper";
import { matureDeposits, rpcAt } from "../../support/keeper-fixtures";
import { deposit, noteOf, proveExit } from "../../support/pool-actions";
import { on, useProxies } from "../../support/proxy";
import { scriptedLookup } from "../../support/sources";
import { passTime } from "../../support/stack";

for (const [kind, newUrl] of Object.entries(DATABASES)) {
  describe(`What the public is told of a depositor with a listed deposit, in ${kind}`, () => {
    const [proxyOf, consoleOf] = [useProxies(), useConsoles()];
    let stack, db, api, keeper, list, lookup, relay;

    // Bob's deposit 1 in the first pool is listed, and his deposit 1 in the second is new.
    beforeEach(async () => {
      stack = await matureDeposits();
      [list, lookup, relay] = [editableList(), scriptedLookup(), await proxyOf()];
      db = await openDatabase(await newUrl());
      ({ keeper } = await openKeeper(stack, { db, sources: [list, lookup], privateRpc: rpcAt(relay.url) }));
      await depositFrom(stack.pools[1], stack.bob);
      await keeper.once();
      api = await serveApi(db);
    });
    afterEach(() => api.close().then(() => db.destroy()));

    const statusIn = (pool) => api.get(`/deposit_status?deposit_id=1&pool=${pool.target}`);
    async function told() {
      const visitor = await consoleOf({ ...stack, db, reviewer: stack.accounts[0] });
      return {
        deposits: await Promise.all(stack.pools.map(statusIn)),
        counts: (await api.get("/pools"))[0].statuses,
        page: (await visitor.get(`/lookup?q=${stack.bob.address}`)).text.match(/This keeper.*?<\/dd>/gs),
      };
    }

    /** Every public answer about Bob and the lists, with its status, ETag and cursor. */
    async function everyAnswer() {
      const { address } = stack.bob;
      const lists = ["inclusion_list", "excluded_addresses", "exclusion_list", "non_compliant_withdrawals"];
      const paths = [
        ...[`check_address?address=${address}`, `check_addresses?addresses=${address}`, "pools?", "epochs?", "bitmap?"],
        ...[0, 1, 2, 3].map((id) => `deposit_status?deposit_id=${id}`),
        ...lists.flatMap((name) => [`${name}?`, `${name}?limit=1`]),
      ];
      const answers = {};
      for (const [i, pool] of stack.pools.entries()) {
        for (const path of paths) {
          const { status, headers, body } = await api.ask(`/${path}&pool=${pool.target}`);
          answers[`${i} ${path}`] = { status, body, etag: headers.get("etag"), next: headers.get("x-next-cursor") };
        }
      }
      return { answers, ...(await told()) };
    }

    /** Bob gets on a sanctions list, and the relay keeps the keeper's transactions back. */
    async function expectFlagHiddenUntilMined() {
      const before = await everyAnswer();
      list.addresses = [stack.bob.address];
      relay.intercept = on("eth_sendRawTransaction", ({ params }) => ({ result: keccak256(params[0]) }));
      expect((await keeper.round()).alerts.map(({ name }) => name)).to.include("flagged_still_listed");
      expect(await everyAnswer()).to.eql(before);
      relay.intercept = undefined;
      await keeper.once();
      expect(await api.get(`/check_address?address=${stack.bob.address}`)).to.eql({ is_included: false });
      expect(await api.get("/inclusion_list")).not.to.include(stack.bob.address);
      expect(await api.get("/excluded_addresses")).to.include(stack.bob.address);
      return before.answers;
    }

    async function review(action, id) {
      const subjects = await db.selectFrom("deposits").selectAll().where("pool", "=", 0).where("id", "=", id).execute();
      await addReviews(db, { action, subjects, author: "a reviewer", reason: "A reason" });
      await passTime(WEEK);
      await keeper.once();
      await keeper.once();
    }

    for (const [history, actions] of Object.entries({
      "an earlier exit": [],
      "an exit that was flagged and cleared, whose flag is still on chain": ["flag", "clear"],
    })) {
      it(`is the same in every answer while a flag is hidden, with ${history}`, async () => {
        await deposit(stack.pool, stack.bob);
        await stack.pool.checkpoint();
        await stack.pool.connect(stack.bob).exit(await proveExit(stack.pool, { note: noteOf(3) }));
        await passTime(WEEK);
        await keeper.once();
        for (const action of actions) await review(action, 3);
        const before = await expectFlagHiddenUntilMined();
        expect(before["0 inclusion_list?"].body).to.include(stack.bob.address);
        expect(before["0 non_compliant_withdrawals?"].body).to.eql([]);
        expect((await api.get("/non_compliant_withdrawals")).map(({ deposit_id }) => deposit_id)).to.eql([3]);
      });
    }

    it("keeps the reason of a flag that is public already", async () => {
      await depositFrom(stack.pool, stack.bob);
      await keeper.once();
      await review("flag", 3);
      const before = await expectFlagHiddenUntilMined();
      expect(before["0 deposit_status?deposit_id=3"].body.reason).to.equal("reviewer");
      expect(before["0 excluded_addresses?"].body).to.include(stack.bob.address);
      expect((await api.get("/deposit_status?deposit_id=3")).reason).to.equal("sanctions");
    });

    it("does not change until the removal is mined", async () => {
      const before = await everyAnswer();
      expect(before.deposits.map(({ status }) => status)).to.eql(["included", "waiting"]);
      expect(before.page).to.have.length(2);
      list.addresses = [stack.bob.address];
      relay.intercept = on("eth_sendRawTransaction", ({ params }) => ({ result: keccak256(params[0]) }));
      expect((await keeper.round()).alerts.map(({ name }) => name)).to.include("flagged_still_listed");
      expect(await everyAnswer()).to.eql(before);

      relay.intercept = undefined;
      await keeper.once();
      expect(await listedIds(stack)).to.eql([0, 2]);
      const after = await told();
      for (const deposit of after.deposits) expect(deposit).to.include({ status: "flagged", reason: "sanctions" });
      expect(after.counts).to.include({ included: 2, flagged: 1 });
      for (const verdict of after.page) expect(verdict).to.include("Flagged");
    });

    it("has no review in it", async () => {
      lookup.findings[stack.bob.address] = { verdict: "uncertain", summary: "A doubt" };
      await passTime(WEEK);
      await keeper.once();
      expect(await db.selectFrom("deposits").select("id").where("status", "=", "review").execute()).to.have.length(2);
      const { deposits, counts } = await told();
      expect(deposits.map(({ status, reason }) => `${status}:${reason}`)).to.eql([
        "included:cleared",
        "waiting:unscreened",
      ]);
      expect(counts).to.include({ included: 3, review: 0 });
    });
  });
}
