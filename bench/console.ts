import assert from "node:assert";
import { once } from "node:events";
import type { AddressInfo } from "node:net";
import { join } from "node:path";
import pino from "pino";
import { createApp } from "../api/app";
import { startSignIn } from "../api/console/access/sign-ins";
import { addReviews } from "../keeper/reviewing/add-reviews";
import { KEEPER_ROLE } from "../sdk/chain/roles";
import type { Rpc } from "../sdk/chain/rpc";
import { clockSeconds } from "../sdk/common/time";
import { WORD_BITS } from "../sdk/protocol/bitmap";
import { toHex32 } from "../sdk/protocol/field";
import { insertAll } from "../service/database/batches";
import { setMeta } from "../service/database/meta";
import { openDatabase } from "../service/database/open";
import type { Db } from "../service/database/schema";
import { depositorOf } from "./support/history";
import { median, scratchDir, secondsFor } from "./support/measure";
import { commitmentOf, seedLists } from "./support/seed-lists";

const SIZES = [10_000, 1_000_000];
const RUNS = 9;
const [POOL, REGISTRY, REVIEWER] = [`0x${"1".repeat(40)}`, `0x${"2".repeat(40)}`, `0x${"3".repeat(40)}`];
const KEEPERS = [`0x${"4".repeat(40)}`, `0x${"5".repeat(40)}`];

/** It grants every role, and calls every asset ETH. A real node adds one round trip to a reviewer's page. */
const node: Rpc = {
  chainId: 31_337,
  async request<Result>(method: string, [call]: unknown[]) {
    if (method === "eth_getBlockByNumber") return { number: "0x1", hash: toHex32(1n), timestamp: "0x1" } as Result;
    return toHex32((call as { to: string }).to === REGISTRY ? 1n : 0n) as Result;
  },
};

/** Two keepers who differ on one deposit in each word, 1% of deposits in review, and 1,000 decisions. */
async function addKeepersWork(db: Db, deposits: number): Promise<void> {
  const logged = { block: 0, timestamp: 0, tx_hash: toHex32(0n) };
  await setMeta(db, "deployment", { chainId: 1, registry: REGISTRY, startBlock: 0, startBlockHash: "" });
  await setMeta(db, "keeper", { address: KEEPERS[0] ?? "", earlier: [], since: 0 });
  await insertAll(db, "settings", [{ ...logged, subject: POOL, name: "waiting_period", sequence: 0, value: "60" }]);
  for (const [i, keeper] of KEEPERS.entries()) {
    const role = { contract: REGISTRY, sequence: i, role: KEEPER_ROLE, account: keeper, is_granted: 1 };
    await insertAll(db, "roles", [{ ...logged, ...role }]);
    const vote = { ...logged, pool: 0, keeper, included: toHex32(2n ** 256n - 1n - BigInt(i)), flagged: toHex32(0n) };
    const votes = Array.from({ length: deposits / WORD_BITS }, (_, n) => ({ ...vote, word_index: n, sequence: n }));
    await insertAll(db, "votes", votes);
  }
  await db
    .updateTable("deposits")
    .set({ status: "review", reason: "uncertain" })
    .where((eb) => eb(eb("id", "%", 100), "=", 7))
    .execute();
  const subjects = Array.from({ length: 1_000 }, (_, i) => depositorOf(i));
  await addReviews(db, { action: "flag", subjects, author: REVIEWER, reason: "A case" });
}

async function measure(deposits: number): Promise<Record<string, string>> {
  const file = join(scratchDir(), "listdao.sqlite");
  await seedLists(file, deposits);
  const db = await openDatabase(file);
  await addKeepersWork(db, deposits);
  const app = createApp({ db, log: pino(), console: { connect: () => node, reviewers: [REVIEWER] } });
  const server = app.listen(0, "127.0.0.1");
  await once(server, "listening");
  const headers = { cookie: `listdao=${await startSignIn(db, REVIEWER, clockSeconds() + 3_600)}` };
  const home = `http://127.0.0.1:${(server.address() as AddressInfo).port}/console`;

  const middle = deposits / 2;
  const pages = {
    Lookup: `/lookup?q=${commitmentOf(middle)}`,
    Epochs: "/epochs",
    Overview: "",
    Queue: "/queue",
    "Included, halfway": `/deposits?status=included&past=${middle}`,
    "Largest first, halfway": `/deposits?sort=largest&past=${middle}`,
    "In review, largest first": "/queue?sort=largest",
    "An amount that none has": "/deposits?status=included&min=5000",
    "A deposit": `/deposits/${middle}`,
    "An address": `/search?q=${depositorOf(middle)}`,
    "Audit log": "/audit",
    Admin: "/admin",
  };
  const figures: Record<string, string> = {};
  for (const [name, path] of Object.entries(pages)) {
    const load = async () => {
      const response = await fetch(home + path, { headers });
      assert.equal(response.status, 200, await response.text());
    };
    const first = await secondsFor(load);
    const [before, times] = [process.cpuUsage(), [] as number[]];
    for (let run = 0; run < RUNS; run++) times.push(await secondsFor(load));
    const { user, system } = process.cpuUsage(before);
    const ms = (seconds: number) => `${Math.round(seconds * 1000)} ms`;
    figures[name] = `${ms(median(times))}, processor ${ms((user + system) / 1e6 / RUNS)}, first ${ms(first)}`;
  }
  server.close().closeAllConnections();
  await db.destroy();
  return figures;
}

async function main(): Promise<void> {
  for (const deposits of SIZES) console.log(`${deposits} deposits`, await measure(deposits));
}

void main();
