import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { expect } from "chai";
import { parseEther } from "ethers";
import { Session } from "../../deploy/admin/session";
import { upgradePool } from "../../deploy/admin/upgrade";
import { openWallet } from "../../sdk/node";
import { readJson, scratchDir } from "../support/cli";
import { addressOf } from "../support/contract-deployment";
import { WEEK } from "../support/keeper";
import { expectCode, ONE, phraseOf } from "../support/wallet";
import { openInstallation, RELEASES_DIR } from "./installation";

describe("Payments from a pool of release 0.1.0", () => {
  const dir = scratchDir();
  let installation;
  before(async () => {
    cpSync(join(RELEASES_DIR, "0.1.0"), dir, { recursive: true });
    writeFileSync(join(dir, "chain.json"), gunzipSync(readFileSync(join(dir, "chain.json.gz"))));
    installation = await openInstallation(dir, ["--load-state", join(dir, "chain.json")]);
  });
  after(() => installation?.stop());

  it("come from one note, and from several once it is upgraded", async () => {
    const { settings, who, provider, contract, context, passTime } = installation;
    const { RPC_URL: rpc, DEPLOYMENT: deployment } = settings;
    const wallet = await openWallet({
      rpc,
      deployment,
      phrase: phraseOf("payer"),
      record: new Map(),
      signer: who.carol,
    });
    const ids = [(await wallet.deposit(ONE)).depositId, (await wallet.deposit(ONE)).depositId];
    await passTime(WEEK);
    const registry = await contract("AssociationRegistry", readJson(deployment).registry);
    await (await registry.submit(wallet.pool.address, [0], [3n << BigInt(ids[0])], [0], 0)).wait();

    const recipient = addressOf("recipient");
    const prepare = (ether) => wallet.preparePayment({ amount: parseEther(ether), recipient, allowCheckpoint: true });
    await expectCode(prepare("1.5"), "INSUFFICIENT_FUNDS", "needs 2 notes, and this pool is not upgraded");
    await (await prepare("0.4")).send();
    expect(await provider.getBalance(recipient)).to.equal(parseEther("0.4"));

    await upgradePool(await Session.open(await context(deployment)), {});
    expect((await prepare("1.5")).notes.map(({ depositId }) => depositId)).to.have.members(ids);

    // The registry is still that of 0.1.0.
    await (await registry.submit(wallet.pool.address, [0], [0], [1n << BigInt(ids[1])], 0)).wait();
    await wallet.sync();
    expect(wallet.notes().map(({ refusal }) => refusal)).to.eql([undefined, "flagged"]);
  });
});
