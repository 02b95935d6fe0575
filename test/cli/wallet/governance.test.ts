import { join } from "node:path";
import { expect } from "chai";
import { ethers } from "hardhat";
import { createWalletFile } from "../../../cli/wallet/file";
import { scratchDir } from "../../support/cli";
import { PRUNED_LOGS } from "../../support/node-replies";
import { on, refusal, useProxies } from "../../support/proxy";
import { privateKeyOf } from "../../support/stack";
import { callTo, schedule, timelockedStack } from "../../support/timelock";
import { phraseOf } from "../../support/wallet";
import { runWallet } from "../../support/wallet-cli";

describe("The wallet command", () => {
  const startProxy = useProxies();

  it("warns of a scheduled upgrade before it asks, and exits when it cannot tell", async () => {
    const { rpcUrl, deploymentFile, pool, registry, timelock } = await timelockedStack();
    const [WALLET_FILE, WALLET_PASSWORD] = [join(scratchDir(), "wallet.json"), "a long enough password"];
    const settings = { DEPLOYMENT: deploymentFile, WALLET_FILE, WALLET_PASSWORD, PRIVATE_KEY: privateKeyOf(1) };
    await createWalletFile(
      WALLET_FILE,
      { secret: { phrase: phraseOf("alice") }, depositors: [] },
      WALLET_PASSWORD,
      1024,
    );
    const run = (line, RPC_URL = rpcUrl) => runWallet(line.split(" "), { ...settings, RPC_URL });
    expect((await run("balance")).stdout).to.include("No upgrade or change of role is scheduled");

    const { id, readyAt } = await schedule(timelock, callTo(pool, "upgradeToAndCall", registry.target, "0x"));
    expect((await run("deposit 1 --yes")).stderr).to.match(
      /warning: A scheduled change .* code of this pool.*Deposit 1 ETH/s,
    );
    expect(JSON.parse((await run("balance --json")).stdout).governance.scheduled[0]).to.include({ id, readyAt });

    const node = await startProxy(on("eth_getLogs", ({ params }) => params[0].topics && refusal(PRUNED_LOGS)));
    expect((await run("exit 0 --yes", node.url)).stderr).to.include("warning: It is not known whether an upgrade");
    expect(await ethers.provider.getBalance(pool)).to.equal(0n);
  });
});
