import { impersonateAccount, setBalance, takeSnapshot } from "@nomicfoundation/hardhat-toolbox/network-helpers";
import { expect } from "chai";
import { keccak256, ZeroHash } from "ethers";
import { ethers } from "hardhat";
import { addReviews, answerAppeal, getAppeals, getOpenAppeals, loadKeepersView } from "../../../keeper";
import { saveSecondApprover } from "../../../keeper/policy/second-approver";
import { clockSeconds, DAY } from "../../../sdk/common/time";
import { openDatabase } from "../../../service/database/open";
import { serveApi } from "../../support/api";
import { depositRow, signedBody } from "../../support/appeals";
import { MARKUP, openWorld } from "../../support/console";
import { DATABASES } from "../../support/databases";
import { depositFrom, listedIds } from "../../support/keeper";
import { passToNextHour, rpcAt } from "../../support/keeper-fixtures";
import { on, useProxies } from "../../support/proxy";

describe("Appeals over the API", () => {
  const proxyOf = useProxies();
  let world, api, node, relay;

  async function start(databaseUrl = ":memory:") {
    [node, relay] = [await proxyOf(), await proxyOf()];
    world = await openWorld({ db: await openDatabase(databaseUrl), privateRpc: rpcAt(relay.url) });
    api = await serveApi(world.db, { connect: () => rpcAt(node.url) });
  }
  afterEach(() => api.close().then(() => world.db.destroy()));

  async function post(path, body) {
    const reply = await api.ask(path, { method: "POST", body: JSON.stringify(body) });
    return { status: reply.status, body: reply.body };
  }
  const appeal = async (...args) => post("/appeals", await signedBody(world, ...args));
  const read = async (signer, id) => (await post("/appeal_status", await signedBody(world, signer, id))).body;
  const statesOf = async (signer, id) => (await read(signer, id)).map(({ state, reply }) => [state, reply]);
  const answer = async (id, outcome, { number = 1, author = world.reviewer.address } = {}) =>
    answerAppeal(world.db, await loadKeepersView(world.db), {
      ...{ deposit: await depositRow(world, id), number, outcome, author },
      ...{ reason: "Private grounds", reply: `It is ${outcome}` },
    });
  const review = async (action, id, author = world.reviewer.address) =>
    addReviews(world.db, { action, subjects: [await depositRow(world, id)], author, reason: "Why" });

  for (const [kind, newUrl] of Object.entries(DATABASES)) {
    it(`takes one at a time, and no old signature opens another or reads a reply, in ${kind}`, async () => {
      await start(await newUrl());
      const { dave } = world;
      const bodies = [MARKUP, MARKUP, "More"].map((text) => signedBody(world, dave, 3, text));
      const [first, again, other] = await Promise.all(bodies);
      const [receipt, copy] = await Promise.all([post("/appeals", first), post("/appeals", first)]);
      expect(receipt.body.number).to.equal(1);
      expect([copy, await post("/appeals", again)]).to.eql([receipt, receipt]);
      expect((await post("/appeals", other)).body.message).to.include("one at a time");
      await world.keeper.round();
      expect((await world.statuses())[3]).to.equal("review:uncertain");
      expect(await getOpenAppeals(world.db, { limit: 9 })).to.have.length(1);

      await answer(3, "cleared");
      expect(await statesOf(dave, 3)).to.eql([["open", null]]);
      await world.keeper.once();
      const reading = await signedBody(world, dave, 3);
      expect((await post("/appeal_status", reading)).body[0]).to.include({ state: "cleared", reply: "It is cleared" });
      expect((await post("/appeal_status", reading)).status).to.equal(409);
      expect((await post("/appeal_status", first)).status).to.equal(403);
      expect([await post("/appeals", first), await post("/appeals", again)]).to.eql([receipt, receipt]);
      expect((await post("/appeals", other)).body.message).to.include("has been used");
      expect(await getOpenAppeals(world.db, { limit: 9 })).to.eql([]);
      await expect(answer(3, "upheld")).to.be.rejectedWith("is not open");
      expect((await appeal(dave, 3, "Anew")).body.number).to.equal(2);
    });
  }

  it("answers alike whatever the hidden status, and holds a reply until the removal is mined", async () => {
    await start();
    const { alice, bob } = world;
    const probe = async (signer, id) =>
      JSON.stringify(
        [await appeal(signer, id, "Hello"), await appeal(signer, id, "Other"), await read(signer, id)],
        (key, value) => (key === "received_at" ? undefined : value),
      );
    await review("flag", 1);
    const innocent = await probe(alice, 0);
    expect(await probe(bob, 1)).to.equal(innocent);
    await answer(1, "upheld");
    expect(await probe(bob, 1)).to.equal(innocent);
    relay.intercept = on("eth_sendRawTransaction", ({ params }) => ({ result: keccak256(params[0]) }));
    await world.keeper.round();
    expect((await world.statuses())[1]).to.equal("flagged:reviewer");
    expect(await probe(bob, 1)).to.equal(innocent);

    relay.intercept = undefined;
    await world.keeper.once();
    expect(await listedIds(world)).to.eql([0, 4]);
    expect(await statesOf(bob, 1)).to.eql([["upheld", "It is upheld"]]);

    // A reply that has been told does not vanish behind a new flag.
    await expect(answer(0, "upheld")).to.be.rejectedWith("no flag to uphold");
    await answer(0, "cleared");
    expect(await statesOf(alice, 0)).to.eql([["cleared", "It is cleared"]]);
    await review("flag", 0);
    expect(await statesOf(alice, 0)).to.eql([["cleared", "It is cleared"]]);
  });

  it("is cleared only once a second reviewer approves, and never against a sanctions hit", async () => {
    await start();
    await saveSecondApprover(world.db, true);
    await appeal(world.dave, 3, "Hello");
    expect(await answer(3, "cleared")).to.equal("open");
    await world.keeper.round();
    expect(await statesOf(world.dave, 3)).to.eql([["open", null]]);
    await review("clear", 3, world.guardian.address);
    await world.keeper.round();
    expect(await statesOf(world.dave, 3)).to.eql([["cleared", "It is cleared"]]);

    await appeal(world.mallory, 2, "Hello");
    await expect(answer(2, "cleared")).to.be.rejectedWith("sanctioned");
    expect((await getAppeals(world.db, await depositRow(world, 2)))[0]).to.include({
      state: "open",
      answer: undefined,
    });
  });

  it("refuses a signature that was made for anything else, and text that is not plain", async () => {
    await start();
    const { dave, stranger } = world;
    const others = {
      ...{ keeper: stranger.address, pool: world.pools[1].target, chainId: 1, depositor: stranger.address },
      ...{ depositId: 2, commitment: ZeroHash, message: "Other", nonce: ZeroHash, expiry: clockSeconds() + 9 },
    };
    for (const [name, value] of [...Object.entries(others), ["message", undefined]]) {
      await api.close();
      api = await serveApi(world.db, { connect: () => rpcAt(node.url) });
      expect((await appeal(dave, 3, "Hello", { signedAs: { [name]: value } })).status, name).to.equal(403);
    }
    expect((await appeal(stranger, 3, "Hello")).status).to.equal(403);
    for (const expiry of [clockSeconds() - 1, clockSeconds() + 2 * DAY])
      expect((await appeal(dave, 3, "Hello", { expiry })).body.message).to.match(/^expiry/);
    const good = await signedBody(world, dave, 3, "Hello");
    for (const message of ["", " \n", "x".repeat(2_001), "a\0", "\x1b[2J", "a\u009b", "a\ud800", 7, undefined])
      expect((await post("/appeals", { ...good, message })).body.message).to.match(/^message must/);
    expect(await getOpenAppeals(world.db, { limit: 9 })).to.eql([]);
  });

  it("does not pass to the deposit that a reorg gives its id to", async () => {
    await start();
    const { dave, pool, keeper } = world;
    const before = await takeSnapshot();
    await depositFrom(pool, dave);
    await keeper.round();
    await appeal(dave, 5, "Sent");
    const unsent = await signedBody(world, dave, 5, "Unsent");
    await before.restore();
    await depositFrom(pool, dave, dave);
    await keeper.round();
    expect((await post("/appeals", unsent)).body.message).to.include("reorg");
    expect(await getOpenAppeals(world.db, { limit: 9 })).to.eql([]);
    expect(await read(dave, 5)).to.eql([]);
  });

  it("asks a contract wallet at a fresh head, and only so often", async () => {
    await start();
    const { alice, stranger, dave } = world;
    const { target } = await ethers.deployContract("MockSigningWallet", [alice]);
    await Promise.all([impersonateAccount(target), setBalance(target, 10n ** 20n)]);
    await depositFrom(world.pool, await ethers.getSigner(target));
    await passToNextHour();
    await world.keeper.round();

    node.intercept = on("eth_getBlockByNumber", async () => ({
      result: await ethers.provider.send("eth_getBlockByNumber", ["0x1", false]),
    }));
    expect((await appeal(alice, 5, "Hello")).status).to.equal(503);
    node.intercept = undefined;
    expect((await appeal(alice, 5, "Hello")).status).to.equal(200);
    const forged = await signedBody(world, stranger, 5, "Hello");
    const statuses = [];
    // Enough to pass the limit even if the minute turns.
    for (let i = 0; i < 11; i++) statuses.push((await post("/appeals", forged)).status);
    expect([...new Set(statuses)].sort()).to.eql([403, 429]);
    expect(node.asked("eth_call")).to.have.length(1 + statuses.filter((status) => status === 403).length);
    expect((await appeal(dave, 3, "Hello")).status).to.equal(200);
  });

  it("can be called from a web wallet's page", async () => {
    await start();
    const headers = { origin: "https://wallet.example", "access-control-request-method": "POST" };
    const preflight = await fetch(`${api.url}/appeals`, { method: "OPTIONS", headers });
    expect(preflight.headers.get("access-control-allow-headers")).to.include("Authorization, Content-Type");
    const body = JSON.stringify(await signedBody(world, world.dave, 3, "Hello"));
    const reply = await api.ask("/appeals", { method: "POST", headers, body });
    expect(Object.fromEntries(reply.headers)).to.include({
      "access-control-allow-origin": "*",
      "cache-control": "no-store",
    });
  });

  it("takes ten a day from an account", async () => {
    await start();
    for (let number = 1; number <= 10; number++) {
      expect((await appeal(world.mallory, 2, "Hello")).body.number).to.equal(number);
      await answer(2, "upheld", { number });
    }
    const { status, body } = await appeal(world.mallory, 2, "Hello");
    expect([status, body.message]).to.satisfy(([code, text]) => code === 429 && text.includes("10 times a day"));
  });
});
