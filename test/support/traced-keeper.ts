import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { id, parseEther, Wallet } from "ethers";
import { ethers } from "hardhat";
import { addReviews } from "../../keeper";
import { createSources, SOURCE_SETTINGS } from "../../keeper/sources";
import { HttpRpc } from "../../sdk/chain/rpc";
import { NODE_SETTINGS } from "../../service/chain/settings";
import { openDatabase } from "../../service/database/open";
import { loadSettings } from "../../service/settings/load";
import { scratchDir } from "./cli";
import { useExplorers } from "./explorer";
import { openKeeper, silentLog } from "./keeper";

/** A wallet that has never held anything. */
export const fresh = (name) => new Wallet(id(name), ethers.provider);

/** Each pays the next, and keeps a little for gas, so that the last gets `eth` and enough to deposit it. */
export async function payAlong(eth, ...wallets) {
  for (const [i, to] of wallets.slice(1).entries()) {
    const value = parseEther(`${eth}`) + parseEther("0.01") * BigInt(wallets.length - 1 - i);
    await wallets[i].sendTransaction({ to: to.address, value, gasLimit: 21_000 });
  }
}

const sourcesFor = async (settings) =>
  createSources(
    await loadSettings({ ...SOURCE_SETTINGS, ...NODE_SETTINGS }, {}, settings, join(scratchDir(), "no.env")),
    silentLog,
    new AbortController().signal,
  );

/** Call it in a `describe`. It gives keepers that are made from settings, on one database, with an explorer of the chain. */
export function useTracedKeepers() {
  const startExplorer = useExplorers();
  return async (stack, given = undefined) => {
    const db = given ?? (await openDatabase(":memory:"));
    const explorer = await startExplorer({ chain: { rpc: new HttpRpc(stack.rpcUrl), deployment: stack.deployment } });
    const dir = scratchDir();
    const files = Object.fromEntries(
      ["BLOCKLISTS", "WATCHLISTS", "TRACE_HUBS"].map((name) => [name, join(dir, `${name.toLowerCase()}.txt`)]),
    );
    const list = (name, ...accounts) =>
      writeFileSync(files[name], `${accounts.map(({ address }) => address).join("\n") || "# intentionally empty"}\n`);
    for (const name of Object.keys(files)) list(name);
    const open = async (settings = {}) => {
      const base = { RPC_URL: stack.rpcUrl, EXPLORER_API_URL: explorer.url, EXPLORER_RATE: "1000", ...files };
      return openKeeper(stack, { db, sources: await sourcesFor({ ...base, ...settings }) });
    };
    return {
      db,
      explorer,
      files,
      list,
      open,
      /** One full round of a keeper that has just started. It gives the first pool's statuses. */
      async run(settings = {}) {
        const { keeper, statuses } = await open(settings);
        await keeper.once();
        return statuses();
      },
      clear: ({ address }) =>
        addReviews(db, { action: "clear", subjects: [address], author: "reviewer", reason: "Seen" }),
      error: async () =>
        (await db.selectFrom("sources").select("error").where("kind", "=", "trace").execute())[0].error,
    };
  };
}
