import { spawn } from "node:child_process";
import { once } from "node:events";
import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { JsonRpcProvider, parseEther, sha256, toQuantity, Wallet } from "ethers";
import { newDeploymentFile } from "./stack";

export const LIVE_CHAIN_ID = 424_242;

/** Anvil on loopback, by default under a chain id that deployment takes for a live one. */
export async function startLiveChain(chainId = LIVE_CHAIN_ID, flags: string[] = []) {
  const binary = `@foundry-rs/anvil-${process.platform}-${process.arch === "x64" ? "amd64" : process.arch}/bin/anvil`;
  const anvil = spawn(require.resolve(binary), ["--port", "0", "--chain-id", String(chainId), ...flags]);
  const closed = once(anvil, "close");
  const url = await new Promise<string>((resolve, reject) => {
    let output = "";
    anvil.stdout.on("data", (text) => {
      output += text;
      const address = output.match(/Listening on (\S+)\n/)?.[1];
      if (address) resolve(`http://${address}`);
      output = output.slice(-100);
    });
    closed.then(() => reject(new Error("Anvil did not start")), reject);
  });
  const provider = new JsonRpcProvider(url, chainId, { staticNetwork: true, cacheTimeout: -1, batchMaxCount: 1 });
  provider.pollingInterval = 50;

  return {
    url,
    provider,
    async fundedWallet() {
      const wallet = Wallet.createRandom(provider);
      await provider.send("anvil_setBalance", [wallet.address, toQuantity(parseEther("10"))]);
      return wallet;
    },
    async stop() {
      provider.destroy();
      anvil.kill();
      await closed;
    },
  };
}

/** A build whose key says that it comes from a ceremony, and is altered by `change`. No proof is made with it. */
export const withCeremonyKey = (build, change?) => withKey(build, "ceremony", change);

/** The committed key will not do for this: a ceremony replaces it, and the tests must pass afterwards. */
export const withDevelopmentKey = (build) => withKey(build, "development");

function withKey(build, origin, change = (_key) => {}) {
  const keyDir = dirname(newDeploymentFile());
  cpSync(build.keyDir, keyDir, { recursive: true });
  const edit = (name, alter) => {
    const json = JSON.parse(readFileSync(join(keyDir, name), "utf8"));
    alter(json);
    writeFileSync(join(keyDir, name), JSON.stringify(json));
  };
  edit("verification-key.json", change);
  edit("manifest.json", (manifest) => {
    manifest.origin = origin;
    manifest.sha256.verificationKey = sha256(readFileSync(join(keyDir, "verification-key.json")));
  });
  return { ...build, keyDir };
}
