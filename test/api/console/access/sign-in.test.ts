import { expect } from "chai";
import { ethers } from "hardhat";
import { offersLocalSignIn } from "../../../../api/console/access/sign-in-routes";
import { REVIEWER_ROLE } from "../../../../sdk/chain/roles";
import { openDatabase } from "../../../../service/database/open";
import { openWorld, useConsoles } from "../../../support/console";
import { HANG_UP, useProxies } from "../../../support/proxy";

const PRIVATE = ["", "/queue", "/deposits", "/deposits/3", "/search?q=3", "/addresses", "/audit", "/audit.csv"];

describe("the console's sign-in", () => {
  const [serve, startProxy] = [useConsoles(), useProxies()];
  let world;
  before(async () => {
    world = await openWorld();
  });
  const flag = () => ({ action: "flag", reason: "A reason", addresses: world.bob.address });

  it("keeps a stranger from every page that holds evidence, and from deciding", async () => {
    const client = await serve(world);
    for (const path of PRIVATE) {
      const { status, text } = await client.get(path);
      expect([path, status, text.includes("Sign in with Ethereum")]).to.deep.equal([path, 401, true]);
    }
    expect(await client.post("/decisions", flag())).to.include({ status: 401, error: true, message: "Sign in first" });
  });

  it("closes the lookup and the epochs when reads need a token, and leaves guardians their page", async () => {
    const client = await serve(world, { requireToken: true });
    const replies = await Promise.all(["/lookup?q=3", "/epochs", "/admin"].map((path) => client.get(path)));
    expect(replies.map(({ status }) => status)).to.deep.equal([401, 401, 200]);
  });

  it("sets a cookie that scripts cannot read and the database does not hold, until signing out", async () => {
    const client = await serve(world);
    const { headers } = await client.signIn(world.reviewer);
    expect(headers.get("set-cookie")).to.match(
      /^listdao=\w{64}; Max-Age=28800; Path=\/console; .*HttpOnly; SameSite=Lax$/,
    );
    for (const path of PRIVATE) expect((await client.get(path)).status, path).to.equal(200);
    const { cookie } = client;
    expect(JSON.stringify(await world.db.selectFrom("sign_ins").selectAll().execute())).not.to.include(cookie.slice(8));

    expect((await client.post("/sign-out")).status).to.equal(200);
    client.cookie = cookie;
    expect((await client.get("")).status).to.equal(401);
  });

  it("shares nonces and sign-ins between copies behind one HTTPS origin, and spends a nonce once", async () => {
    const origin = "https://console.example";
    const [client, other] = [await serve(world, { origin }), await serve(world, { origin })];
    const { headers, signed } = await client.signIn(world.reviewer);
    expect(headers.get("set-cookie")).to.match(/^__Host-listdao=.*Path=\/;.*Secure/);
    client.url = other.url;
    expect((await client.get("")).status).to.equal(200);
    expect((await other.post("/sign-in", signed)).message).to.include("nonce is unknown, used or too old");
  });

  it("refuses a message that is wrong in any one way", async () => {
    const client = await serve(world);
    for (const [pattern, replacement, refusal] of [
      [/^\S+/, "other.example", "is for another domain"],
      [/^/, "https://", "is for another domain"],
      [/URI: .*/, "URI: https://other.example/console", "has a URI outside"],
      [/Chain ID: .*/, "Chain ID: 1", "is for another chain than 31337"],
      [/Nonce: .*/, "Nonce: 0123456789abcdef", "nonce is unknown"],
      [world.reviewer.address, world.stranger.address, "nonce is unknown"],
      [/Expiration Time: .*/, "Expiration Time: 2020-01-01T00:00:00Z", "has expired"],
      [/$/, "\nNot Before: 2999-01-01T00:00:00Z", "is not valid yet"],
      ["Version: 1", "Version: 2", "not an EIP-4361 message"],
    ]) {
      const reply = await client.signIn(world.reviewer, { edit: (message) => message.replace(pattern, replacement) });
      expect(reply.message).to.include(refusal);
    }
    const forged = await client.signIn(world.stranger, { address: world.reviewer.address });
    expect(forged).to.include({ status: 401, message: `The signature is not that of ${world.reviewer.address}` });
    expect(client.cookie).to.equal("");
  });

  it("needs both the role and a place in REVIEWERS", async () => {
    const client = await serve(world, { reviewers: [world.stranger.address] });
    expect((await client.signIn(world.stranger)).message).to.include("lacks REVIEWER_ROLE");
    expect((await client.signIn(world.reviewer)).message).to.include("is not in this keeper's REVIEWERS");
  });

  it("takes a contract wallet's signature, if the wallet does", async () => {
    const wallet = await ethers.deployContract("MockSigningWallet", [world.alice.address]);
    const address = await wallet.getAddress();
    await world.registry.grantRole(REVIEWER_ROLE, address);
    const client = await serve(world, { reviewers: [address] });
    expect((await client.signIn(world.bob, { address })).status).to.equal(401);
    expect((await client.signIn({ signMessage: () => "0x1234" }, { address })).status).to.equal(401);
    expect((await client.signIn(world.alice, { address })).status).to.equal(200);
  });

  it("refuses a request from another site, without the token, or as a plain form", async () => {
    const client = await serve(world);
    await client.signIn(world.reviewer);
    for (const [headers, status] of [
      [{ origin: "https://other.example" }, 403],
      [{ origin: "http://127.0.0.1:1" }, 403],
      [{ origin: "null" }, 403],
      [{ "x-csrf-token": "" }, 403],
      [{ "x-csrf-token": "0".repeat(64) }, 403],
      [{ "content-type": "text/plain" }, 415],
    ]) {
      for (const path of ["/decisions", "/sign-out"])
        expect((await client.post(path, flag(), headers)).status).to.equal(status);
    }
    expect(await world.db.selectFrom("reviews").selectAll().execute()).to.deep.equal([]);
  });

  it("limits attempts", async () => {
    const client = await serve(world);
    const statuses = new Set();
    // Twice the limit, as a new minute may begin.
    for (let i = 0; i <= 60; i++) statuses.add((await client.post("/sign-in/challenge")).status);
    expect([...statuses]).to.deep.equal([400, 429]);
  });

  it("lets nobody in while the node is away, and still serves the public pages", async () => {
    const proxy = await startProxy();
    const client = await serve(world, { rpcUrl: proxy.url });
    await client.signIn(world.reviewer);
    proxy.intercept = () => HANG_UP;
    const page = await client.get("/deposits/3");
    expect([page.status, page.text.includes("Doubt")]).to.deep.equal([503, false]);
    expect((await client.post("/decisions", flag())).status).to.equal(503);
    for (const path of ["/lookup?q=3", "/epochs", "/admin"]) expect((await client.get(path)).status).to.equal(200);
    proxy.intercept = undefined;
    expect((await client.get("/deposits/3")).status).to.equal(200);
  });

  it("says so when no keeper has run, or the database is away", async () => {
    const db = await openDatabase(":memory:");
    const client = await serve(world, { db });
    expect((await client.get("/lookup")).text).to.include("The keeper has not indexed the chain yet");
    await db.destroy();
    for (const path of ["", "/lookup?q=1"]) {
      const { status, text } = await client.get(path);
      expect([status, text.includes("<strong>The database cannot be read right now")]).to.deep.equal([503, true]);
    }
  });

  describe("without a wallet", () => {
    it("works on a local chain when it is turned on", async () => {
      const client = await serve(world, { hasLocalSignIn: true });
      expect((await client.get("")).text).to.include("Use the local test account");
      expect((await client.post("/sign-in/local", {}, { "x-forwarded-for": "203.0.113.9" })).status).to.equal(404);
      expect((await client.post("/sign-in/local")).status).to.equal(200);
      expect((await client.get("")).status).to.equal(200);
    });

    it("does not exist by default, nor at a public origin", async () => {
      for (const options of [{}, { hasLocalSignIn: true, origin: "https://console.example" }]) {
        const client = await serve(world, options);
        expect((await client.get("")).text).not.to.include("local test account");
        expect((await client.post("/sign-in/local")).status).to.equal(404);
      }
    });

    it("does not exist on another chain, nor for another machine", () => {
      const offers = (chainId, remoteAddress) =>
        offersLocalSignIn(true, chainId, { socket: { remoteAddress }, headers: {} });
      expect([offers(31337, "::ffff:127.0.0.1"), offers(31337, "::1")]).to.deep.equal([true, true]);
      expect([offers(1, "127.0.0.1"), offers(31337, "192.168.1.127"), offers(31337, "::12")]).not.to.include(true);
    });
  });

  describe("ends", () => {
    let client;
    beforeEach(async () => {
      world = await openWorld();
      client = await serve(world, { origin: "https://console.example" });
      await client.signIn(world.reviewer);
    });
    const setRole = (change) => world.registry[change](REVIEWER_ROLE, world.reviewer);

    it("at once with the role, and does not come back with it", async () => {
      await setRole("revokeRole");
      expect((await client.post("/decisions", flag())).message).to.match(/has ended: .* lacks REVIEWER_ROLE/);
      await setRole("grantRole");
      expect((await client.get("")).status).to.equal(401);
    });

    it("when the role was lost and regained between two requests", async () => {
      await setRole("revokeRole");
      await setRole("grantRole");
      await world.keeper.round();
      expect((await client.get("")).text).to.include("lost REVIEWER_ROLE");
      expect((await client.signIn(world.reviewer)).status).to.equal(200);
      expect((await client.get("")).status).to.equal(200);
    });

    it("when the index has seen a revocation that a lagging node has not", async () => {
      await setRole("revokeRole");
      await world.keeper.round();
      const granted = { result: ethers.toBeHex(1, 32) };
      const proxy = await startProxy(({ method }) => (method === "eth_call" ? granted : undefined));
      client.url = (await serve(world, { rpcUrl: proxy.url, origin: client.origin })).url;
      expect((await client.get("")).status).to.equal(401);
      expect((await client.signIn(world.reviewer)).status).to.equal(403);
    });

    it("with the place in REVIEWERS", async () => {
      client.url = (await serve(world, { reviewers: [], origin: client.origin })).url;
      expect((await client.get("")).text).to.include("is not in this keeper&#39;s REVIEWERS");
    });
  });
});
