import { expect } from "chai";
import { keccak256 } from "ethers";
import { openDatabase } from "../../../service/database/open";
import { serveApi } from "../../support/api";
import { useConsoles } from "../../support/console";
import { DATABASES } from "../../support/databases";
import { depositFrom, editableList, listedIds, openKeeper, WEEK } from "../../support/keeper";
import { matureDeposits, rpcAt } from "../../support/keeper-fixtures";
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

    it("does not change until the removal is mined", async () => {
      const before = await told();
      expect(before.deposits.map(({ status }) => status)).to.eql(["included", "waiting"]);
      expect(before.page).to.have.length(2);
      list.addresses = [stack.bob.address];
      relay.intercept = on("eth_sendRawTransaction", ({ params }) => ({ result: keccak256(params[0]) }));
      expect((await keeper.round()).alerts.map(({ name }) => name)).to.include("flagged_still_listed");
      expect(await told()).to.eql(before);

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
