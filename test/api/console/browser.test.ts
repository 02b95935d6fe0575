import { expect } from "chai";
import { network } from "hardhat";
import { REVIEWER_ROLE } from "../../../sdk/chain/roles";
import { useBrowser } from "../../support/browser";
import { MARKUP, openWorld, useConsoles } from "../../support/console";
import { listedIds } from "../../support/keeper";

describe("the console in a browser", () => {
  const [openPage, serve] = [useBrowser(), useConsoles()];
  let [world, url, problems, requests] = [];

  beforeEach(async () => {
    world = await openWorld();
    url = `${(await serve(world, { hasLocalSignIn: true })).url}/console`;
  });
  afterEach(() => {
    expect(problems).to.deep.equal([]);
    expect(requests.filter((asked) => !asked.startsWith(url))).to.deep.equal([]);
  });

  /** `wallet` is an EIP-1193 provider's state, which the test may change: it signs and sends through the chain. */
  async function open(path, wallet?, options?) {
    const opened = await openPage(options);
    const { page } = opened;
    [problems, requests] = [opened.problems, []];
    page.on("request", (request) => requests.push(request.url()));
    if (wallet) {
      await page.exposeFunction("askWallet", async ({ method, params }) => {
        if (method === "eth_requestAccounts") return [wallet.account.address.toLowerCase()];
        if (method === "eth_chainId" && wallet.chainId) return wallet.chainId;
        return network.provider.request({ method, params });
      });
      await page.addInitScript("window.ethereum = { request: (call) => window.askWallet(call) }");
    }
    await page.goto(url + path);
    return page;
  }
  const press = (page, name) => page.getByRole("button", { name, exact: true }).click();
  const sees = (page, text) => page.getByText(text).first().waitFor();

  it("signs in, flags an included deposit, and sees it leave the list on chain", async () => {
    const page = await open("", { account: world.reviewer });
    await press(page, "Sign in with Ethereum");
    await sees(page, "Included: 3");
    expect(await page.evaluate("document.cookie")).to.equal("");

    await page.waitForLoadState();
    await page.keyboard.press("/");
    await page.keyboard.type(`${world.bob.address}\n`);
    await page.getByRole("link", { name: "#1" }).click();
    await page.waitForURL(/deposits\/1/);
    await page.getByLabel("Reason").fill(`Case 7 ${MARKUP}`);
    await press(page, "Flag");
    await sees(page, "Not on chain yet");
    expect(await listedIds(world)).to.deep.equal([0, 1, 4]);

    await page.getByLabel("Reason").fill("Half written");
    await world.keeper.round();
    expect(await listedIds(world)).to.deep.equal([0, 4]);
    await sees(page, "Reached the chain");
    await sees(page, "Left the list in epoch 2");
    expect(await page.getByLabel("Reason").inputValue()).to.equal("Half written");

    for (const [path, text] of [
      ["/deposits/1", `Case 7 ${MARKUP}`],
      ["/audit", `Case 7 ${MARKUP}`],
      ["/queue", `Doubt ${MARKUP}`],
      ["/deposits/3", JSON.stringify(MARKUP)],
      [`/lookup?q=${encodeURIComponent(MARKUP)}`, "<img src=x"],
    ]) {
      await page.goto(url + path);
      expect(await page.locator("main").textContent()).to.include(text);
      expect(await page.locator("main img, main script").count()).to.equal(0);
    }
    await press(page, "Sign out");
    await sees(page, "Sign in with Ethereum");
  });

  it("decides on many at once on a phone, keeps the reason through a refusal, fits every page, and notices a revocation", async () => {
    const page = await open("/deposits", undefined, { viewport: { width: 360, height: 740 } });
    await press(page, "Sign in with Ethereum");
    await sees(page, "No wallet was found");
    await press(page, "Use the local test account");
    await sees(page, "The newest first");
    await page.waitForLoadState();
    await press(page, "Select all");
    await sees(page, "5 selected deposits");
    await page.getByLabel("Reason").fill("Looked at all");
    await press(page, "Clear");
    await sees(page, "no review overrides that");
    await page.getByLabel("Select deposit 2").uncheck();
    await press(page, "Clear");
    await sees(page, "Following 4 decisions");
    expect(await page.getByText("Looked at all").count()).to.equal(4);

    for (const path of [
      "",
      "/queue",
      "/deposits/3",
      `/search?q=${world.dave.address}`,
      "/audit",
      "/epochs",
      "/participation",
      "/admin",
      "/lookup?q=3",
    ]) {
      await page.goto(url + path);
      expect(await page.evaluate("document.documentElement.scrollWidth"), path).to.equal(360);
    }

    await page.goto(`${url}/deposits?status=included`);
    await page.getByText("Sort and filter").click();
    await page.getByLabel("At least (ETH)").fill("1.5");
    await press(page, "Apply");
    await sees(page, "No deposits match");
    expect(page.url()).to.include("status=included");

    await page.goto(`${url}/deposits/3`);
    const topOf = async (locator) => (await locator.first().boundingBox()).y;
    expect(await topOf(page.locator("main"))).to.be.below(100);
    expect(await topOf(page.getByText("1 ETH from 0x"))).to.be.below(await topOf(page.locator("main button")));
    await world.registry.revokeRole(REVIEWER_ROLE, world.reviewer);
    await sees(page, "Your sign-in has ended");
  });

  it("lets a guardian who is no reviewer bar and pause with a wallet, on the right chain only", async () => {
    const wallet = { account: world.stranger, chainId: "0x1" };
    const page = await open("/admin", wallet);
    await page.getByLabel("only the admin can lift a bar").check();
    const bar = async (ids, outcome) => {
      await page.getByLabel("Deposit ids").fill(ids);
      await press(page, "Bar deposits");
      await sees(page, outcome);
    };
    await bar("1, two", '"two" is not a deposit id');
    await bar("1", "Switch your wallet to chain 31337");
    wallet.chainId = undefined;
    await bar("1", "lacks GUARDIAN_ROLE");
    wallet.account = world.guardian;
    await bar("1 99", "nothing was sent");
    expect(await listedIds(world)).to.deep.equal([0, 1, 4]);
    await bar("#4, 0", "Done on chain");
    expect(await listedIds(world)).to.deep.equal([1]);

    const pausing = page.locator("form", { hasText: "Exits still work" });
    await press(pausing, "Show the call");
    await sees(pausing, `Data: ${world.pool.interface.encodeFunctionData("pause")}`);
    expect(await world.pool.paused()).to.equal(false);
    await pausing.getByRole("checkbox").check();
    await press(pausing, "Pause the pool");
    await sees(pausing, "Done on chain");
    expect(await world.pool.paused()).to.equal(true);
  });
});
