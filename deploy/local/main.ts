import { rmSync } from "node:fs";
import { parseArgs } from "node:util";
import hre from "hardhat";
import { messageOf } from "../../sdk/common/errors";
import { readBuild } from "../hardhat/build";
import { serveNetwork } from "../hardhat/rpc-server";
import { skipToVotes } from "./skip-to-votes";
import { LocalStack } from "./stack";
import { FIRST_BLOCKLIST, playStory } from "./story";

async function play(stack: LocalStack, exit: boolean): Promise<void> {
  console.log("Starting a local chain, the contracts, an explorer, a keeper, an API, a relayer and the web wallet");
  const endpoints = await stack.start(await serveNetwork(hre.network.provider), await readBuild(hre), FIRST_BLOCKLIST);
  let step = 0;
  const included = await playStory(stack, endpoints, (line) => console.log(`${++step}. ${line}`));
  console.log("Every step went as it should.");
  if (exit) return;

  console.log(`
Wallet      ${endpoints.walletUrl}
Console     ${endpoints.apiUrl}/console
Chain       ${endpoints.rpcUrl}
API         ${endpoints.apiUrl}
Relayer     ${endpoints.relayerUrl}
Deployment  ${endpoints.deploymentFile}
Blocklist   ${stack.blocklistFile}
Logs        ${stack.dir}

Open the wallet, and connect the local test account: it needs no extension.
Open the console, sign in with the local test account, and decide on Dave's deposit. Eve's, #6, shows her money's trace.
Or try: curl "${endpoints.apiUrl}/check_address?address=${included}"
To use the commands of docs/operating/local.md, run this in another terminal: . "${stack.settingsFile}"
Ctrl-C ends everything.`);
  await skipToVotes(hre.network.provider, stack.databaseFile);
}

async function main(): Promise<number> {
  const { exit = false } = parseArgs({ options: { exit: { type: "boolean" } } }).values;
  // The listener stays: the terminal and npm each send the signal, and the second must not stop the clean-up.
  const interrupted = new Promise<"interrupted">((resolve) => {
    for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(signal, () => resolve("interrupted"));
  });

  const stack = new LocalStack();
  const outcome = await Promise.race([interrupted, play(stack, exit), stack.broken])
    .catch((error) => {
      throw new Error(`${messageOf(error)} (the logs are in ${stack.dir})`);
    })
    .finally(() => stack.stop());
  rmSync(stack.dir, { recursive: true, force: true });
  // A story that was cut short has shown nothing.
  return exit && outcome === "interrupted" ? 130 : 0;
}

// An explicit exit, as the story may still be waiting or proving.
main().then(process.exit, (error) => {
  console.error(`Error: ${messageOf(error)}`);
  process.exit(1);
});
