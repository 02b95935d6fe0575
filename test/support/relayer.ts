import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { parseEther, parseUnits, Wallet } from "ethers";
import { ethers } from "hardhat";
import { createRelayerApp } from "../../relayer/app";
import { watchBlocklists } from "../../relayer/blocklists";
import { servedPools } from "../../relayer/pools";
import { Relayer } from "../../relayer/relayer";
import { RelayerClient } from "../../sdk/relayer/client";
import { openDatabase } from "../../service/database/open";
import { blocklistSources } from "../../service/lists/blocklists";
import { databaseJournal } from "../../service/sending/database-journal";
import { scratchDir } from "./cli";
import { addressOf } from "./contract-deployment";
import { recordingLog, rpcAt } from "./keeper-fixtures";
import { privateKeyOf } from "./stack";

export const RELAYER_KEY = new Wallet(privateKeyOf(12));

/** A file of a few listed addresses. `write` puts others in their place. */
export function blocklistFile() {
  const path = join(scratchDir(), "blocklist.txt");
  const listed = [1, 2, 3, 4, 5, 6].map((n) => addressOf(`listed ${n}`));
  const write = (addresses) => writeFileSync(path, `${addresses.join("\n")}\n`);
  write(listed);
  return { path, listed, write };
}

/** A relayer in this process, on a loopback port, which tends only when told to. Give `db` again for a restart. */
export async function startRelayer(stack, { app = {}, ...options } = {}) {
  const { db = await openDatabase(":memory:"), list = blocklistFile(), rpc = rpcAt(stack.rpcUrl) } = options;
  const { log, lines } = recordingLog();
  const sources = blocklistSources([list.path], { onWarning() {} });
  const prices = new Map(stack.token && !options.feeds ? [[stack.token.target, "2"]] : []);
  const relayer = new Relayer({
    rpc,
    wallet: RELAYER_KEY,
    chainId: stack.deployment.chainId,
    journal: databaseJournal(db, RELAYER_KEY.address),
    ceilings: { perGas: parseUnits("100", 9), urgentPerGas: parseUnits("200", 9), perTransaction: parseEther("1") },
    pools: await servedPools(rpc, stack.deployment, prices, log, options.feeds),
    tariff: { feeBps: 10, maxRefund: parseEther("0.01"), quoteLifetime: 600, ...options.tariff },
    blocklists: await watchBlocklists(db, sources, { log, signal: new AbortController().signal, pauseMs: 0 }),
    lowBalance: parseEther("0.1"),
    log,
  });
  const server = createServer(createRelayerApp({ relayer, log, rateLimit: 0, corsOrigins: ["*"], ...app }));
  await once(server.listen(0, "127.0.0.1"), "listening");
  const url = `http://127.0.0.1:${server.address().port}`;
  return {
    relayer,
    url,
    client: new RelayerClient(url),
    db,
    list,
    lines,
    /** How many transactions its key has given the chain. */
    sent: () => ethers.provider.getTransactionCount(RELAYER_KEY.address, "pending"),
    close: () => server.close().closeAllConnections(),
  };
}

/** Call it in a `describe`: it gives `startRelayer` for relayers that close after each test. */
export function useRelayers() {
  const relayers = [];
  afterEach(() => {
    for (const relayer of relayers.splice(0)) relayer.close();
  });
  return async (stack, options?) => relayers[relayers.push(await startRelayer(stack, options)) - 1];
}

/** `"accepted"`, or why a relayer turned a request down. */
export const reasonOf = (request) =>
  request.then(
    () => "accepted",
    (error) => error.reason ?? Promise.reject(error),
  );

/** What gas costs while the base fee stays as it is. */
export const steadyPriceOf = async (provider) =>
  (await provider.getBlock("latest")).baseFeePerGas + BigInt(await provider.send("eth_maxPriorityFeePerGas", []));
