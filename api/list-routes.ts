import { getAddress } from "ethers";
import { Router } from "express";
import { z } from "zod";
import { getEpoch, ListView } from "../keeper/store/lists";
import { getMeta } from "../keeper/store/meta";
import { getPools } from "../keeper/store/pools";
import type { Db } from "../keeper/store/schema";
import { HttpError } from "./errors";
import { address, hash, parse, repeated } from "./parameters";
import { streamArray } from "./stream-json";

const MAX_ITEMS = 1_000;

const listQuery = z.object({ pool: address.optional(), merkle_root: hash.optional() });
const checkQuery = listQuery
  .extend({ address: address.optional(), commitment: hash.optional() })
  .refine((query) => query.address ?? query.commitment, "address or commitment is required");
const batchQuery = listQuery
  .extend({ addresses: repeated(address), commitments: repeated(hash) })
  .refine(
    ({ addresses, commitments }) => addresses.length + commitments.length > 0,
    "addresses or commitments is required",
  )
  .refine(
    ({ addresses, commitments }) => addresses.length + commitments.length <= MAX_ITEMS,
    `addresses and commitments take at most ${MAX_ITEMS} items together`,
  );
const historyQuery = listQuery.extend({
  merkle_root: hash,
  type: z.enum(["inclusion", "exclusion"], "must be inclusion or exclusion").default("inclusion"),
});

export function listRoutes(db: Db): Router {
  async function openList({ pool: asked, merkle_root: root }: z.output<typeof listQuery>) {
    if ((await getMeta(db, "syncedAt")) === undefined)
      throw new HttpError(503, "The keeper has not indexed the chain yet");
    const pool = (await getPools(db)).find(({ address }) => asked === undefined || address === asked);
    if (!pool) throw new HttpError(404, "pool is not one of this deployment's");
    const epoch = await getEpoch(db, pool.id, root);
    if (root !== undefined && !epoch) throw new HttpError(404, "merkle_root was never this pool's root");
    return { epoch, list: await ListView.open(db, pool.id, epoch, root !== undefined) };
  }

  return Router()
    .get("/exclusion_list", async (request, response) => {
      const { list } = await openList(parse(listQuery, request.query));
      const pages = mapPages(list.deposits("exclusion"), ({ tx_hash, commitment }) => ({
        txhash: tx_hash,
        commitment,
      }));
      await streamArray(response, pages);
    })
    .get("/inclusion_list", async (request, response) => {
      const { list } = await openList(parse(listQuery, request.query));
      await streamArray(response, mapPages(includedAddresses(list), getAddress));
    })
    .get("/check_address", async (request, response) => {
      const { address, commitment, ...query } = parse(checkQuery, request.query);
      const { list } = await openList(query);
      if (commitment === undefined) {
        response.json({ is_included: (await list.includedAmong([address ?? ""])).size > 0 });
        return;
      }
      const depositor = (await list.listedAmong([commitment])).get(commitment);
      response.json({ is_included: depositor !== undefined && (address === undefined || address === depositor) });
    })
    .get("/check_addresses", async (request, response) => {
      const { addresses, commitments, ...query } = parse(batchQuery, request.query);
      const { list } = await openList(query);
      const [included, listed] = [await list.includedAmong(addresses), await list.listedAmong(commitments)];
      response.json([...addresses.map((item) => included.has(item)), ...commitments.map((item) => listed.has(item))]);
    })
    .get("/historical_association_by_merkle", async (request, response) => {
      const { type, ...query } = parse(historyQuery, request.query);
      const { list, epoch } = await openList(query);
      const head = { merkle_root: query.merkle_root, timestamp: new Date((epoch?.timestamp ?? 0) * 1000), type };
      const pages = mapPages(list.deposits(type), (deposit) => deposit.commitment);
      await streamArray(response, pages, `${JSON.stringify(head).slice(0, -1)},"association_set":`, "}");
    });
}

async function* includedAddresses(list: ListView): AsyncGenerator<string[]> {
  const seen = new Set<string>();
  for await (const deposits of list.deposits("inclusion")) {
    const fresh = deposits
      .map((deposit) => deposit.depositor)
      .filter((address) => !seen.has(address) && seen.add(address));
    const included = await list.includedAmong(fresh);
    yield fresh.filter((address) => included.has(address));
  }
}

async function* mapPages<From, To>(pages: AsyncIterable<From[]>, map: (item: From) => To): AsyncGenerator<To[]> {
  for await (const page of pages) yield page.map((item) => map(item));
}
