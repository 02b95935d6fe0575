import { expect } from "chai";
import { useApp } from "../support/app";
import { injectWallet } from "../support/browser-wallet";
import { probeFiles, run } from "./probe";

describe("the web wallet's connection to a browser wallet", () => {
  const app = useApp();
  const start = async (config = {}) => app.start({ config, files: await probeFiles() });
  const state = (page) => run(page, "return [connection.current?.name, connection.account, connection.isOnPoolChain]");

  it("finds none or several, and trusts no name or icon", async () => {
    const world = await start();
    const { page, context } = await app.open(world);
    expect(await run(page, "return connection.wallets")).to.deep.equal([]);
    await expect(run(page, 'await connection.signer.request({ method: "eth_chainId" })')).to.be.rejectedWith(
      "Connect a browser wallet",
    );

    await injectWallet(context, world.alice, { uuid: "one" });
    await injectWallet(context, world.bob, { uuid: "one", name: "A copy" });
    await injectWallet(context, world.bob, { name: `\u202eBad\n${"x".repeat(99)}`, icon: `${world.api.url}/icon.png` });
    await injectWallet(context, world.bob, { name: { not: "text" }, icon: "data:text/html,<b>" });
    await page.reload();
    const found = await run(
      page,
      `for (const detail of [null, {}, { provider: 1 }]) dispatchEvent(new CustomEvent("eip6963:announceProvider", { detail }));
       dispatchEvent(new Event("eip6963:requestProvider"));
       return connection.wallets.map(({ name, icon }) => [name, icon?.slice(0, 18)])`,
    );
    expect(found).to.deep.equal([
      ["Test Wallet", "data:image/svg+xml"],
      [`Bad ${"x".repeat(36)}`, undefined],
      ["Unnamed wallet", undefined],
    ]);
  });

  it("takes a refusal, follows the account and the chain, and is remembered until disconnected", async () => {
    const world = await start();
    const { page, wallet } = await app.open(world, { account: world.alice });
    const connect = () => run(page, "await connection.connect(connection.wallets[0].id)");
    wallet.declines = true;
    await expect(connect()).to.be.rejectedWith("You declined");
    expect(await state(page)).to.deep.equal([undefined, undefined, false]);
    wallet.declines = false;
    await connect();
    expect(await state(page)).to.deep.equal(["Test Wallet", world.alice.address, true]);

    await wallet.setAccount(undefined);
    expect(await state(page)).to.deep.equal(["Test Wallet", undefined, true]);
    await wallet.setAccount(world.bob);
    await wallet.setChain(1);
    expect(await state(page)).to.deep.equal(["Test Wallet", world.bob.address, false]);
    const send = 'await connection.signer.request({ method: "eth_sendTransaction", params: [{}] })';
    await expect(run(page, send)).to.be.rejectedWith("is on chain 1");
    await run(page, "await connection.switchChain()");

    await page.reload();
    await page.waitForFunction(() => globalThis.connection?.account);
    expect(await state(page)).to.deep.equal(["Test Wallet", world.bob.address, true]);
    await run(page, "connection.disconnect()");
    await wallet.setAccount(world.alice);
    expect(await state(page)).to.deep.equal([undefined, undefined, false]);
    wallet.requests.length = 0;
    await page.reload();
    await state(page);
    expect(wallet.requests).to.deep.equal([]);
  });

  it("offers a test account on a local chain, and on no other whatever the site says", async () => {
    const world = await start({ localAccount: "0x23618e81E3f5cdF7f54C3d65f7FBc0aBf5B21E8f" });
    const { page } = await app.open(world);
    await run(page, 'await connection.connect("local")');
    expect(await state(page)).to.deep.equal(["Local test account", world.accounts[8].address, true]);

    await page.route("**/deployment.json", (route) => route.fulfill({ json: { ...world.deployment, chainId: 1 } }));
    await page.reload();
    expect(await run(page, "return connection.wallets")).to.deep.equal([]);
  });
});
