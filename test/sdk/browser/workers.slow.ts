import { expect } from "chai";
import key from "../../../circuits/keys/verification-key.json";
import { verify } from "../../../sdk/proving/prover";
import { useBrowser } from "../../support/browser";
import { serveProvingPage } from "../../support/proving-page";
import { exitOf } from "../../support/spends";

/** The page itself may compile no WebAssembly, so it cannot be doing any of the work. */
function policyOf(url) {
  if (url.includes("snarkjs"))
    return "default-src 'self'; script-src 'self' 'wasm-unsafe-eval'; worker-src 'self' blob:";
  return url === "/" ? "default-src 'self'" : "default-src 'self'; script-src 'self' 'wasm-unsafe-eval'";
}

describe("proving in a browser's workers", () => {
  const input = exitOf();
  const openPage = useBrowser();
  let site;
  before(async () => {
    site = await serveProvingPage({}, policyOf);
  });
  after(() => site.close());

  /** A page whose `prover` has this `createWorker`. `start` starts a worker, and adds it to `workers`. */
  async function open(createWorker) {
    const { page, problems } = await openPage();
    await page.goto(site.url);
    await page.evaluate(`
      Object.defineProperty(navigator, "hardwareConcurrency", { value: 8 });
      globalThis.workers = [];
      globalThis.start = (url = "/worker.js") => workers[workers.push(new Worker(url)) - 1];
      void (globalThis.prover = createProver({ provingFiles: "/keys", createWorker: ${createWorker} }))`);
    const prove = () => page.evaluate((input) => prover.prove(input), input);
    async function expectProof() {
      const proof = await prove();
      expect(await verify(proof, input.context, key)).to.equal(true);
      return proof;
    }
    return { page, problems, prove, expectProof };
  }

  it("proves and verifies in two workers, with no isolation and under a strict policy", async () => {
    const { page, problems, expectProof } = await open("() => start()");
    const proof = await expectProof();
    const verifyThere = (context) => page.evaluate((args) => prover.verify(...args), [proof, context]);
    expect([await verifyThere(input.context), await verifyThere(1n)]).to.deep.equal([true, false]);
    expect(await page.evaluate("[workers.length, crossOriginIsolated]")).to.deep.equal([2, false]);
    expect(problems).to.deep.equal([]);
  });

  it("proves with a caller's one worker, and says when that has ended", async () => {
    const { page, prove, expectProof } = await open("() => workers[0] ?? start()");
    await expectProof();
    await page.evaluate("prover.close()");
    await expect(prove()).to.be.rejectedWith("`createWorker` gave a worker that has ended");
  });

  it("proves for a caller who can start only one", async () => {
    await (await open('() => { if (workers[0]) throw new Error("no more"); return start() }')).expectProof();
  });

  it("says so when a worker fails to start or is ended, or the wallet is closed, and makes the next proof", async () => {
    const { page, prove, expectProof } = await open('() => start(workers[0] ? "/worker.js" : "/missing.js")');
    await expect(prove()).to.be.rejectedWith("The proving worker failed: check that its script is served");
    for (const [end, message] of [
      ["workers.at(-1).terminate()", "A proving worker ended"],
      ["prover.close()", "The wallet was closed before the proof was done"],
    ]) {
      await page.evaluate("prover.warmUp()");
      await page.evaluate((input) => Object.assign(globalThis, { input }) && undefined, input);
      const failure = await page.evaluate(`{ const proof = prover.prove(input); ${end}; proof.catch(String) }`);
      expect(failure).to.include(message);
    }
    await expectProof();
  });

  it("lets snarkjs take over where WebAssembly has no SIMD", async () => {
    const { page, expectProof } = await open('() => start("/worker.js?snarkjs")');
    await page.evaluate("void (WebAssembly.validate = () => false)");
    await expectProof();
    expect(await page.workers()[0].evaluate("Boolean(globalThis.curve_bn128 === null)")).to.equal(true);
    expect(await page.evaluate("workers.length")).to.equal(1);
  });
});
