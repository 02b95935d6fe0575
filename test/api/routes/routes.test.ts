import { expect } from "chai";
import { getAddress, parseEther, toBeHex, ZeroAddress, ZeroHash } from "ethers";
import { addReviews } from "../../../keeper/reviewing/add-reviews";
import { InclusionList } from "../../../sdk/protocol/inclusion-list";
import { moveDatabase } from "../../../service/database/move";
import { openDatabase } from "../../../service/database/open";
import { serveApi } from "../../support/api";
import { newSqliteFile } from "../../support/databases";
import { depositFrom, editableList, HOUR, openKeeper, WEEK } from "../../support/keeper";
import { deposit, proveExit, proveWithdrawal, RECIPIENT, withdraw } from "../../support/pool-actions";
import { newPostgresDatabase } from "../../support/postgres";
import { scriptedLookup } from "../../support/sources";
import { listOf } from "../../support/spends";
import { deployStack, passTime } from "../../support/stack";

const inOrder = (...addresses) => addresses.sort((a, b) => (BigInt(a) < BigInt(b) ? -1 : 1));
const isoOf = (seconds) => new Date(Number(seconds) * 1000).toISOString();
const ETHER = `${parseEther("1")}`;

describe("The API's routes, on a real keeper's database", () => {
  let stack, alice, bob, mallory, carol, deposits, epochs, withdrawn, exited;
  const urls = {};

  // Deposits 0 and 4 are Alice's, 1 is Bob's, 2 Mallory's and 3 Carol's. Epoch 1 lists 0, 1 and 3, and epoch 2 removes
  // Bob's. Alice withdraws under a list of her own, and Mallory exits. Alice's second deposit is flagged by a reviewer.
  before(async () => {
    stack = await deployStack({ pools: [{ mode: "open" }, { denomination: parseEther("1") }] });
    const { pool, registry, accounts } = stack;
    [, alice, bob, mallory, carol] = accounts.map((account) => account.address);
    const list = editableList("secret-list", mallory);
    const finding = { verdict: "flagged", summary: "secret summary", evidence: { secret: 1 } };
    const sources = [list, scriptedLookup({ findings: { [mallory]: finding } })];
    urls.SQLite = newSqliteFile();
    const { keeper, db } = await openKeeper(stack, { sources, db: await openDatabase(urls.SQLite) });
    for (const account of accounts.slice(1, 5)) await deposit(pool, account);
    await passTime(WEEK);
    await keeper.once();

    withdrawn = await (await withdraw(pool, await proveWithdrawal(pool, { list: listOf([0]) }))).wait();
    exited = await (await pool.exit(await proveExit(pool))).wait();
    await registry.exclude(pool, [1]);
    await depositFrom(pool, accounts[1]);
    await depositFrom(stack.pools[1], accounts[2]);
    await keeper.once();
    const subjects = await db.selectFrom("deposits").selectAll().where("id", "=", 4).execute();
    await addReviews(db, { action: "flag", subjects, author: "0xsecret", reason: "secret note" });
    await passTime(2 * HOUR);
    await keeper.once();
    await db.destroy();

    deposits = (await pool.queryFilter(pool.filters.Deposited())).map((event) => ({
      txhash: event.transactionHash,
      commitment: toBeHex(event.args.commitment, 32),
      block: event.blockNumber,
      timestamp: event.args.timestamp,
    }));
    epochs = (await registry.queryFilter(registry.filters.EpochPublished())).map((event) => ({
      merkle_root: toBeHex(event.args.root, 32),
      timestamp: isoOf(event.args.timestamp),
      block: event.blockNumber,
      txhash: event.transactionHash,
    }));
    urls.PostgreSQL = await newPostgresDatabase();
    await moveDatabase(urls.SQLite, urls.PostgreSQL);
  });

  for (const kind of ["SQLite", "PostgreSQL"]) {
    describe(`in ${kind}`, () => {
      let db, api, first;
      const get = (path, init?) => api.get(path, init);
      const excluded = (...ids) =>
        ids.map((id) => ({ txhash: deposits[id].txhash, commitment: deposits[id].commitment }));

      before(async () => {
        db = await openDatabase(urls[kind]);
        api = await serveApi(db, { deployment: stack.deployment });
        first = epochs[0].merkle_root;
      });
      after(() => api.close().then(() => db.destroy()));

      it("gives the current lists, without an address that has a flagged deposit", async () => {
        expect(await get("/inclusion_list")).to.eql([carol]);
        expect(await get("/exclusion_list")).to.eql(excluded(1, 2, 4));
        expect(await get("/excluded_addresses")).to.eql(inOrder(alice, bob, mallory, getAddress(RECIPIENT)));
      });

      it("answers for an earlier root or epoch as it stood then", async () => {
        expect(await get(`/inclusion_list?merkle_root=${first}`)).to.eql(inOrder(alice, bob, carol));
        expect(await get(`/exclusion_list?merkle_root=${BigInt(first)}`)).to.eql(excluded(2));
        expect(await get("/exclusion_list?epoch=2")).to.eql(excluded(1, 2));
        expect(await get("/excluded_addresses?epoch=1")).to.eql([mallory]);
        const history = `/historical_association_by_merkle?merkle_root=${first.toUpperCase()}`;
        expect(await get(history)).to.eql({
          merkle_root: first,
          timestamp: epochs[0].timestamp,
          type: "inclusion",
          association_set: [0, 1, 3].map((id) => deposits[id].commitment),
        });
        expect((await get(`${history}&type=exclusion`)).association_set).to.eql([deposits[2].commitment]);
      });

      it("checks an address, a commitment, or that one is the other's, all at once", async () => {
        const answers = {
          [`address=${carol.toUpperCase()}`]: true,
          [`address=${alice}`]: false,
          [`address=${alice}&epoch=2`]: true,
          [`address=${bob}`]: false,
          [`address=${bob}&merkle_root=${first}`]: true,
          [`address=${carol}&pool=${stack.pools[1].target}`]: false,
          [`address=${ZeroAddress}`]: false,
          [`commitment=${BigInt(deposits[0].commitment)}`]: true,
          [`commitment=${deposits[0].commitment}&address=${alice}`]: true,
          [`commitment=${deposits[0].commitment}&address=${carol}`]: false,
          [`commitment=${deposits[4].commitment}&address=${alice}`]: false,
          "commitment=0x0": false,
        };
        const [, ...replies] = await Promise.all([
          api.expectRefusal(`/check_address?address=${alice}&merkle_root=1`, 404, /^merkle_root/),
          ...Object.keys(answers).map((query) => get(`/check_address?${query}`)),
        ]);
        expect(replies).to.eql(Object.values(answers).map((is_included) => ({ is_included })));
      });

      it("checks many in order, addresses first, by query or by POST", async () => {
        const { commitment } = deposits[0];
        const query = `commitments[]=${commitment}&addresses[]=${bob}&addresses=${carol}&commitments%5B1%5D=7`;
        expect(await get(`/check_addresses?${query}`)).to.eql([false, true, true, false]);
        const body = JSON.stringify({ commitments: [commitment, "7"], addresses: [bob, bob, mallory], epoch: 1 });
        expect(await get("/check_addresses", { method: "POST", body })).to.eql([true, true, false, true, false]);
      });

      it("wraps a reply with metadata whose is_valid is the registry's", async () => {
        for (const [i, { merkle_root, timestamp }] of epochs.entries()) {
          const { data, metadata } = await get(`/exclusion_list?merkle_root=${merkle_root}&metadata=true`);
          const is_valid = await stack.registry.isValidRoot(stack.pool, merkle_root);
          expect(is_valid).to.equal(i === 1);
          expect(metadata).to.include({ merkle_root, timestamp, epoch: i + 1, is_valid, total_records: data.length });
        }
        const { data, metadata } = await get(`/check_address?address=${carol}&metadata=true`);
        expect(data).to.eql({ is_included: true });
        expect(metadata).to.include({ epoch: 2, deposit_count: 5, pool: stack.pool.target, total_records: 1 });
      });

      it("serves a pool that has no list yet", async () => {
        const query = `?pool=${stack.pools[1].target}&metadata=true`;
        const { data, metadata } = await get(`/inclusion_list${query}`);
        expect(data).to.eql([]);
        expect(metadata).to.include({ merkle_root: ZeroHash, epoch: 0, is_valid: false, timestamp: null });
        expect((await get(`/excluded_addresses${query}`)).data).to.eql([bob]);
        for (const path of ["/epochs", "/epoch_changes", "/non_compliant_withdrawals"]) {
          expect((await get(path + query)).data).to.eql([]);
        }
        await api.expectRefusal(`/bitmap${query}&merkle_root=${first}`, 404, /^merkle_root/);
      });

      it("lists a withdrawal that was not canonical, and the exit of a flagged deposit", async () => {
        const payout = async (receipt) => ({
          txhash: receipt.hash,
          block: receipt.blockNumber,
          timestamp: isoOf((await receipt.getBlock()).timestamp),
          amount: ETHER,
        });
        const expected = [
          { ...(await payout(withdrawn)), kind: "withdrawal", recipient: getAddress(RECIPIENT), deposit_id: null },
          { ...(await payout(exited)), kind: "exit", recipient: mallory, deposit_id: 2 },
        ];
        expect(await get("/non_compliant_withdrawals")).to.eql(expected);
        const { metadata } = await get("/non_compliant_withdrawals?limit=1&metadata=true");
        expect(await get(`/non_compliant_withdrawals?cursor=${metadata.next_cursor}`)).to.eql([expected[1]]);
      });

      it("gives the epochs, what each changed, and a bitmap that has the root", async () => {
        expect(await get("/epochs")).to.eql([
          { ...epochs[1], epoch: 2, deposit_count: 4, added: 0, removed: 1, is_valid: true },
          { ...epochs[0], epoch: 1, deposit_count: 4, added: 3, removed: 0, is_valid: false },
        ]);
        const changed = (change) => (id) => ({ deposit_id: id, commitment: deposits[id].commitment, change });
        expect(await get("/epoch_changes")).to.eql([1].map(changed("removed")));
        expect(await get("/epoch_changes?epoch=1")).to.eql([0, 1, 3].map(changed("added")));
        for (const query of ["", "?epoch=1"]) {
          const { merkle_root, epoch, words } = await get(`/bitmap${query}`);
          expect(merkle_root).to.equal(epochs[epoch - 1].merkle_root);
          expect(new InclusionList(words.map(BigInt)).root).to.equal(BigInt(merkle_root));
        }
      });

      it("gives the pools and their statistics", async () => {
        const pools = await get("/pools");
        expect(pools.map(({ address }) => address)).to.eql(stack.pools.map(({ target }) => target));
        expect(pools[0]).to.deep.include({
          is_paused: false,
          waiting_period: WEEK,
          merkle_root: epochs[1].merkle_root,
          listed: 2,
          deposits: { count: 5, amount: `${parseEther("5")}` },
          withdrawals: { count: 1, amount: ETHER },
          exits: { count: 1, amount: ETHER },
          statuses: { included: 2, waiting: 0, review: 0, flagged: 3, exited: 0, undecided: 0 },
        });
        expect(await get(`/pools?pool=${stack.pools[1].target}`)).to.eql([pools[1]]);
      });

      it("gives each pool's asset and denomination, from no deployment file but its own", async () => {
        const termsIn = (pools) => pools.map(({ asset, denomination }) => [asset, denomination]);
        expect(termsIn(await get("/pools"))).to.eql([
          [ZeroAddress, "0"],
          [ZeroAddress, ETHER],
        ]);
        const bare = { ...stack.deployment, pools: [{ address: stack.pool.target }] };
        for (const deployment of [undefined, { ...stack.deployment, chainId: 1 }, bare]) {
          const other = await serveApi(db, { deployment });
          expect(termsIn(await other.get("/pools").finally(other.close))).to.eql(Array(2).fill([null, null]));
        }
      });

      it("gives a deposit's class of reason and votes, and nothing that a vendor or reviewer said", async () => {
        const { txhash, commitment, block, timestamp } = deposits[2];
        expect(await get(`/deposit_status?commitment=${commitment}`)).to.eql({
          ...{ deposit_id: 2, commitment, depositor: mallory, value: ETHER, txhash, block },
          ...{ deposited_at: isoOf(timestamp), eligible_at: isoOf(Number(timestamp) + WEEK) },
          ...{ is_final: true, is_included: false, is_barred: false, status: "flagged", reason: "sanctions" },
          exit: {
            ...{ txhash: exited.hash, block: exited.blockNumber, amount: ETHER },
            exited_at: isoOf((await exited.getBlock()).timestamp),
          },
          ...{ quorum: 1, votes: [{ keeper: stack.accounts[0].address, vote: "flag" }] },
        });
        const all = await Promise.all([0, 1, 2, 3, 4].map((id) => get(`/deposit_status?deposit_id=${id}`)));
        expect(all[0]).to.include({ is_included: true, status: "included", exit: null });
        expect(all[0].votes[0].vote).to.equal("include");
        expect(all[1]).to.include({ is_barred: true, reason: "barred" });
        expect(all[4]).to.include({ is_final: true, reason: "reviewer" });
        expect(JSON.stringify(all)).not.to.match(/secret/i);
      });
    });
  }
});
