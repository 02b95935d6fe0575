import Ajv from "ajv/dist/2020";
import addFormats from "ajv-formats";
import { expect } from "chai";
import { getAddress, toBeHex } from "ethers";
import { type AppOptions, createApp } from "../../api/app";
import { openApiDocument } from "../../api/docs/openapi";
import { createApiServer } from "../../api/server";
import { saveEvents } from "../../keeper/indexing/save-events";
import { getPools, savePools } from "../../keeper/state/pools";
import { getProgress, saveProgress } from "../../keeper/state/progress";
import { clockSeconds } from "../../sdk/common/time";
import { bitOf, wordIndexOf } from "../../sdk/protocol/bitmap";
import { setMeta } from "../../service/database/meta";
import type { Db } from "../../service/database/schema";
import { listen } from "../../service/serving/listen";
import { silentLog } from "./keeper";

let ajv: Ajv | undefined;

/** Fails unless the OpenAPI document allows this reply. */
function expectDocumented(method, path, status, body) {
  ajv ??= addFormats(new Ajv({ strict: false })).addSchema(openApiDocument(), "api");
  const reply =
    status === 200 ? `paths/${path.replace("/", "~1")}/${method}/responses/200` : "components/responses/Error";
  const validate = ajv.getSchema(`api#/${reply}/content/application~1json/schema`);
  expect(validate(body), `${path}: ${JSON.stringify(validate.errors)}`).to.equal(true);
}

/** The API on a free port. Every reply that `ask` gets is checked against the OpenAPI document. */
export async function serveApi(db: Db, options: Partial<AppOptions> = {}) {
  const server = createApiServer().on("request", createApp({ db, log: silentLog, ...options }));
  const { url, close } = await listen(server, "127.0.0.1", 0);
  async function ask(path: string, init: RequestInit = {}) {
    const response = await fetch(url + path, init);
    const { status, headers } = response;
    const body = status === 304 ? undefined : await response.json();
    if (body) expectDocumented(init.method?.toLowerCase() ?? "get", path.split("?")[0], status, body);
    return { status, headers, body };
  }
  async function get(path: string, init?: RequestInit) {
    const { status, body } = await ask(path, init);
    expect(status, `${path}: ${body?.message}`).to.equal(200);
    return body;
  }
  async function expectRefusal(path: string, status: number, message: RegExp, init?: RequestInit) {
    const reply = await ask(path, init);
    expect(reply.status, path.slice(0, 200)).to.equal(status);
    expect(reply.body.message).to.match(message);
    return reply;
  }
  return {
    url,
    ask,
    get,
    expectRefusal,
    close() {
      server.closeAllConnections();
      return close();
    },
  };
}

const POOL = `0x${"1".repeat(40)}`;

/** They neither rise nor fall with `n`. */
export const addressOf = (n: number) =>
  getAddress(toBeHex(((BigInt(n) + 1n) * 0x9e3779b97f4a7c15n ** 3n) % 2n ** 160n, 20));

/** Writes a pool's history through the store, for lists longer than a test chain makes quickly. Each step is a block. */
export async function writeHistory(db: Db) {
  await savePools(db, [POOL]);
  let serial = 0;
  async function mine(events) {
    const block = ((await getProgress(db))?.block ?? 0) + 1;
    const placed = events.map((event, logIndex) => {
      const sequence = ++serial;
      return { contract: POOL, block, timestamp: block, logIndex, sequence, txHash: toBeHex(sequence, 32), ...event };
    });
    await db.transaction().execute(async (trx) => {
      await saveEvents(trx, await getPools(trx), placed);
      await saveProgress(trx, { block, hash: "0x", timestamp: block, counts: {}, isVerified: true });
      await setMeta(trx, "syncedAt", clockSeconds());
    });
    return block;
  }
  const countOf = async (table) =>
    (await db.selectFrom(table).select(db.fn.countAll().as("count")).executeTakeFirstOrThrow()).count;
  const setStatus = (status) => db.updateTable("deposits").set({ status, reason: status && "cleared" });
  await mine([]);

  return {
    mine,
    /** Deposit `id` has the commitment `id + 1`. */
    async deposit(depositors: string[], status: string | null = "waiting") {
      const first = await countOf("deposits");
      const block = await mine(
        depositors.map((address, i) => ({
          ...{ name: "Deposited", depositId: first + i, noteIndex: first + i, depositor: address.toLowerCase() },
          ...{ precommitment: 1n, commitment: BigInt(first + i + 1), value: 2n ** 127n },
        })),
      );
      await setStatus(status).where("id", ">=", first).execute();
      return block;
    },
    /** An epoch whose list is just these deposits. Its root is its number unless given. */
    async publish(ids: number[], overrides = {}) {
      const [epoch, depositCount] = [(await countOf("epochs")) + 1, await countOf("deposits")];
      const words = Array(wordIndexOf(depositCount - 1) + 1).fill(0n);
      for (const id of ids) words[wordIndexOf(id)] |= bitOf(id);
      const list = { words, wordIndexes: [...words.keys()], root: BigInt(epoch), isRemoval: false };
      return mine([{ name: "EpochPublished", pool: POOL, epoch, depositCount, ...list, ...overrides }]);
    },
    /** A guardian's bar, and the verdict that follows from it. The list is left as it is. */
    async bar(id: number, status: string | null = "flagged") {
      await mine([{ name: "DepositsBarred", pool: POOL, depositIds: [id] }]);
      await this.decide(id, status);
    },
    async decide(id: number, status: string | null) {
      await setStatus(status).where("id", "=", id).execute();
      if (status === null) return;
      const change = { pool: 0, deposit_id: id, tx_hash: "0x", timestamp: 0, status, reason: "cleared" };
      await db.insertInto("status_changes").values(change).execute();
    },
  };
}
