// test/fixtures/relayer-0.1.0 was recorded from that release's own wallet and relayer, on the chain of its release
// fixture: the wallet's submission, the relayer's replies, and its database while that withdrawal was pending.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { expect } from "chai";
import { parseEther, toQuantity, verifyTypedData } from "ethers";
import { lockRelayerDatabase } from "../../relayer/database";
import { RelayerClient } from "../../sdk/relayer/client";
import { submissionSchema } from "../../sdk/relayer/wire";
import { RELEASES_DIR } from "../releases/installation";
import { eventually, readJson, scratchDir } from "../support/cli";
import { useHttpServers } from "../support/http-server";
import { rpcAt } from "../support/keeper-fixtures";
import { startLiveChain } from "../support/live-chain";
import { RELAYER_KEY, steadyPriceOf, useRelayers } from "../support/relayer";

const RECORDED = join(__dirname, "../fixtures/relayer-0.1.0");

function unpacked(...path: string[]) {
  const file = join(scratchDir(), "file");
  writeFileSync(file, gunzipSync(readFileSync(join(...path))));
  return file;
}

describe("The relayer and release 0.1.0", () => {
  const relayerOf = useRelayers();
  const serve = useHttpServers();
  const { submission, receipt, unknownRoute } = readJson(RECORDED, "messages.json");
  const deployment = readJson(RELEASES_DIR, "0.1.0", "deployment.json");
  const pool = { chainId: deployment.chainId, address: deployment.pools[0].address };
  let chain;

  async function start() {
    chain = await startLiveChain(31_337, ["--load-state", unpacked(RELEASES_DIR, "0.1.0", "chain.json.gz")]);
    await chain.provider.send("anvil_setBalance", [RELAYER_KEY.address, toQuantity(parseEther("10"))]);
    await chain.provider.send("evm_setTime", [Number(submission.quote.expiresAt) - 600]);
    await chain.provider.send("evm_mine", []);
    return (db?) => relayerOf({ rpcUrl: chain.url, deployment }, { db });
  }
  afterEach(async () => {
    await chain?.stop();
    chain = undefined;
  });

  // Ethers' own wait can miss the only block that this chain will mine.
  const receiptOf = (hash) => eventually(() => chain.provider.getTransactionReceipt(hash), "a receipt");
  const post = (url, body) => fetch(`${url}/v1/withdrawals`, { method: "POST", body: JSON.stringify(body) });

  it("quotes in its format, and relays its wallet's withdrawal from its pool at about the cost", async () => {
    const { url, client } = await (await start())();
    const [quote] = (await (await fetch(`${url}/v1/quotes`)).json()).quotes;
    const shapeOf = (fields) => Object.fromEntries(Object.entries(fields).map(([name, value]) => [name, typeof value]));
    expect(shapeOf(quote)).to.eql(shapeOf(submission.quote));
    const numbers = ["flatFee", "feeBps", "refundPrice", "maxRefund", "expiresAt", "deadline"];
    const types = {
      Quote: [{ name: "relayer", type: "address" }, ...numbers.map((name) => ({ name, type: "uint256" }))],
    };
    const domain = { name: "ListDAO relayer", version: "1", chainId: pool.chainId, verifyingContract: pool.address };
    for (const signed of [submission.quote, quote]) {
      expect(verifyTypedData(domain, types, signed, signed.signature)).to.equal(RELAYER_KEY.address);
    }
    expect((await client.paymentQuote(pool)).maxNotes).to.equal(1);

    const charged = BigInt(quote.flatFee) / (await steadyPriceOf(chain.provider));
    const { transactionHash } = await (await post(url, submission)).json();
    const { status, gasUsed } = await receiptOf(transactionHash);
    expect(status).to.equal(1);
    expect(charged)
      .to.be.within(gasUsed, (gasUsed * 135n) / 100n)
      .and.at.most(460_000n);
  });

  it("opens its database, and sends the withdrawal that was pending in it", async () => {
    const relayerWith = await start();
    const database = await lockRelayerDatabase(unpacked(RECORDED, "relayer.db.gz"), rpcAt(chain.url), deployment);
    try {
      const { relayer } = await relayerWith(database.db);
      expect(await relayer.submit(submissionSchema.parse(submission))).to.equal(receipt.transactionHash);
      await relayer.tend();
      expect((await receiptOf(receipt.transactionHash)).status).to.equal(1);
    } finally {
      await database.close();
    }
  });

  it("is told from a later one by the client", async () => {
    const { status, refusal, body } = unknownRoute;
    const old = await serve((response) =>
      response.writeHead(status, { "Relayer-Refusal": refusal }).end(JSON.stringify(body)),
    );
    const error = await new RelayerClient(old.url).paymentQuote(pool).catch((thrown) => thrown);
    expect(error.reason).to.equal("OUTDATED");
    expect(error.message).to.include("release 0.1.0, and cannot pay from several notes");
  });
});
