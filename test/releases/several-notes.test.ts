import { expect } from "chai";
import { parseEther } from "ethers";
import { Session } from "../../deploy/admin/session";
import { upgradePool } from "../../deploy/admin/upgrade";
import { Payouts } from "../../keeper/tracing/payouts";
import { PoolEvents } from "../../keeper/tracing/standalone/pool-events";
import { partsOfPayout } from "../../keeper/tracing/tracer/payouts";
import { ETH } from "../../keeper/tracing/tracer/types";
import { maxNotesAt, upgradesRenouncedAt } from "../../sdk/chain/contracts";
import { HttpRpc } from "../../sdk/chain/rpc";
import { commitmentOf } from "../../sdk/protocol/note";
import { changeSecretOf, depositSecretOf, keysOfPhrase } from "../../sdk/wallet/notes/keys";
import { readJson, scratchDir } from "../support/cli";
import { withDatabase } from "../support/databases";
import { WEEK } from "../support/keeper";
import { proveMany, RECIPIENT, RELAYER, withdrawMany } from "../support/pool-actions";
import { openRelease } from "./installation";

const AMOUNTS = [parseEther("0.001"), parseEther("0.7")];
const SUM = AMOUNTS[0] + AMOUNTS[1];
// More than the first note gives.
const FEE = parseEther("0.003");

// These follow one another. Both notes are made, listed and checkpointed by the contracts of 0.1.0.
describe("Notes of release 0.1.0, spent together after an upgrade", () => {
  const dir = scratchDir();
  let installation;
  let pool;
  let rpc;
  let hash;
  const features = async () => [await maxNotesAt(rpc, pool.target), await upgradesRenouncedAt(rpc, pool.target)];

  before(async () => {
    installation = await openRelease("0.1.0", dir);
    const { settings, contract, wallet, passTime, listdao } = installation;
    pool = await contract("PrivacyPool", readJson(settings.DEPLOYMENT).pools[0].address);
    rpc = new HttpRpc(settings.RPC_URL);
    await wallet(["deposit", "1", "--yes"]);
    await passTime(2 * WEEK);
    await listdao("keeper", "--once");
  });
  after(() => installation?.stop());

  it("tells the old pool from the upgraded one, and from one that is final", async () => {
    expect(await features()).to.deep.equal([1, false]);
    await upgradePool(await Session.open(await installation.context(installation.settings.DEPLOYMENT)), {});
    expect(await features()).to.deep.equal([8, false]);
    await (await pool.renounceUpgrades()).wait();
    expect(await features()).to.deep.equal([8, true]);
  });

  it("pays from the old change note and the old deposit in one transaction", async () => {
    const { who, provider } = installation;
    const keys = keysOfPhrase(who.alice.mnemonic.phrase, { chainId: 31_337, address: pool.target });
    const noteOf = (secret, ether, depositId) => ({ owner: keys.owner, secret, value: parseEther(ether), depositId });
    const changeSecret = (note) => changeSecretOf(keys, commitmentOf(note));
    const notes = [
      noteOf(changeSecret(noteOf(depositSecretOf(keys, 0), "3", 0)), "2", 0),
      noteOf(depositSecretOf(keys, 2), "1", 5),
    ];
    const parts = notes.map((note, i) => ({
      note,
      amount: AMOUNTS[i],
      changeSecret: changeSecret(note),
      spendKey: keys.spendKey,
    }));

    const payment = await proveMany(pool, parts, { terms: { fee: FEE } });
    ({ hash } = await (await withdrawMany(pool, payment)).wait());
    expect([await provider.getBalance(RECIPIENT), await provider.getBalance(RELAYER)]).to.deep.equal([SUM - FEE, FEE]);
  });

  it("shows the wallet each note's part and change", async () => {
    const { entries } = await installation.wallet(["history"]);
    const parts = entries.filter(({ transactionHash }) => transactionHash === hash);
    expect(
      parts.map(({ depositId, amount, fee, remaining }) => [depositId, ...[amount, fee, remaining].map(BigInt)]),
    ).to.deep.equal([
      [0, AMOUNTS[0], AMOUNTS[0], parseEther("2") - AMOUNTS[0]],
      [5, AMOUNTS[1], FEE - AMOUNTS[0], parseEther("1") - AMOUNTS[1]],
    ]);
  });

  it("is indexed by the keeper, which checkpoints both changes, and passes `verify`", async () => {
    const { settings, listdao, passTime } = installation;
    await passTime(WEEK);
    await listdao("keeper", "--once");
    expect(await pool.isCheckpoint(await pool.noteRoot())).to.equal(true);
    const rows = await withDatabase(settings.DATABASE_URL, (db) =>
      db
        .selectFrom("withdrawals")
        .select(["amount", "change_index"])
        .where("tx_hash", "=", hash)
        .orderBy("sequence")
        .execute(),
    );
    expect(rows).to.deep.equal(AMOUNTS.map((amount, i) => ({ amount: `${amount}`, change_index: 7 + i })));
    await listdao("verify");
  });

  it("explains all of each payee's one transfer to a trace, from the index and from the node", async () => {
    const { settings, provider } = installation;
    const from = pool.target.toLowerCase();
    const { blockNumber: block } = await provider.getTransactionReceipt(hash);
    const events = await PoolEvents.read(rpc, readJson(settings.DEPLOYMENT));
    await withDatabase(settings.DATABASE_URL, async (db) => {
      const { id } = await db.selectFrom("pools").select("id").executeTakeFirstOrThrow();
      const index = new Payouts(db, new Map([[from, { id, address: from, asset: ETH }]]));
      for (const [payee, amount] of [
        [RECIPIENT, SUM - FEE],
        [RELAYER, FEE],
      ]) {
        const transfer = { from, to: payee.toLowerCase(), asset: ETH, amount, block, hash };
        await index.load({ address: transfer.to, transfers: [transfer] });
        for (const payouts of [index.of(from, hash), events.payoutsOf(from, hash)]) {
          const parts = partsOfPayout(transfer, { payoutsOf: () => payouts, rules: {} });
          const canonical = parts.filter(([{ kind }]) => kind === "canonical");
          expect(canonical.reduce((sum, [, size]) => sum + size, 0n)).to.equal(amount);
        }
      }
    });
  });
});
