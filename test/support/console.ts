import { once } from "node:events";
import { loadFixture } from "@nomicfoundation/hardhat-toolbox/network-helpers";
import { ethers } from "hardhat";
import { createApp } from "../../api/app";
import { HttpRpc } from "../../sdk/chain/rpc";
import { ConsoleClient } from "./console-client";
import { depositFrom, editableList, openKeeper, silentLog, WEEK } from "./keeper";
import { passToNextHour } from "./keeper-fixtures";
import { scriptedLookup } from "./sources";
import { deployStack } from "./stack";

export const MARKUP = `<img src=x onerror="window.injected=1"></pre></textarea>'"&amp;<script>window.injected=1</script>`;

async function fiveDeposits() {
  const [, reviewer, guardian, stranger, alice, bob, mallory, dave] = await ethers.getSigners();
  const stack = await deployStack({ reviewers: [reviewer], guardians: [guardian], pools: [{}, {}] });
  await depositFrom(stack.pool, alice, bob, mallory, dave, alice);
  await passToNextHour(WEEK);
  return { ...stack, reviewer, guardian, stranger, alice, bob, mallory, dave };
}

/**
 * Deposits 0 and 4 are Alice's and 1 is Bob's, all listed. Mallory's 2 is sanctioned, and Dave's 3 is in review, with
 * markup in its evidence. The second pool is empty.
 */
export async function openWorld(keeperOptions = {}) {
  const stack = await loadFixture(fiveDeposits);
  const lookup = scriptedLookup();
  lookup.findings[stack.dave.address] = {
    verdict: "uncertain",
    summary: `Doubt ${MARKUP}`,
    evidence: { note: MARKUP },
  };
  const sources = [editableList("list", stack.mallory.address), lookup];
  const opened = await openKeeper(stack, { sources, ...keeperOptions });
  await opened.keeper.once();
  return { ...stack, ...opened, lookup, sources };
}

/** Call it in a `describe`: it gives a function that serves a world's API and console until the test ends. */
export function useConsoles() {
  const servers = [];
  afterEach(() => {
    for (const server of servers.splice(0)) server.close().closeAllConnections();
  });
  return async (world, { rpcUrl = world.rpcUrl, db = world.db, requireToken = false, ...options } = {}) => {
    const connect = (chainId) => new HttpRpc(rpcUrl, { chainId, backOffMs: 1 });
    const app = createApp({
      db,
      log: silentLog,
      requireToken,
      maxIndexAge: 3_600,
      console: { connect, reviewers: [world.reviewer.address], ...options },
    });
    const server = app.listen(0, "127.0.0.1");
    servers.push(server);
    await once(server, "listening");
    return new ConsoleClient(`http://127.0.0.1:${server.address().port}`, options.origin);
  };
}
