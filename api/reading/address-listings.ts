import { getAddress } from "ethers";
import { undecided } from "../http/errors";
import type { Listing } from "./listing";
import { publicFlagsVersion } from "./public-verdicts";
import { getDepositors, getStandings, getUndecidedDepositors } from "./queries/membership";
import { getNonCanonicalRecipients } from "./queries/transfers";
import type { ChosenList, Snapshot } from "./snapshot";

// These lists are sorted by address, so each address appears once without keeping state between slices.

const ADDRESSES_AT_ONCE = 200;
const MOST_UNDECIDED = 1_000;

async function areIncluded({ db, indexVersion }: Snapshot, list: ChosenList, addresses: readonly string[]) {
  const questions = addresses.map((address) => [address, list] as const);
  const standings = await getStandings(db, questions, indexVersion);
  if (standings.includes("undecided")) throw undecided();
  return standings.map((standing) => standing === "included");
}

/** A current list depends on flags. If one is still undecided, fail before sending any of the list. */
async function flagsOf(snapshot: Snapshot, list: ChosenList) {
  if (list.isHistorical) return undefined;
  const { db, indexVersion } = snapshot;
  if (indexVersion.hasUndecided && list.epoch > 0) {
    const depositors = await getUndecidedDepositors(db, list.pool, MOST_UNDECIDED);
    if (depositors.length === MOST_UNDECIDED) throw undecided();
    await areIncluded(snapshot, list, depositors);
  }
  return publicFlagsVersion(snapshot, list);
}

// `JSON.stringify` calls `toJSON`, so an address that is only counted costs no checksum.
const entryOf = (address: string): [string, unknown] => [address, { toJSON: () => getAddress(address) }];

const lastIfFull = (addresses: readonly string[]) => addresses[ADDRESSES_AT_ONCE - 1];

export const includedAddresses: Listing<unknown, string> = {
  name: "included addresses",
  start: "",
  dependsOn: flagsOf,
  async slice(snapshot, list, after) {
    const depositors = await getDepositors(snapshot.db, list, after, ADDRESSES_AT_ONCE);
    const isIncluded = await areIncluded(snapshot, list, depositors);
    return { entries: depositors.filter((_, i) => isIncluded[i]).map(entryOf), after: lastIfFull(depositors) };
  },
};

/** The recipient of a flagged deposit's exit is that deposit's depositor, and so is among those not included. */
export const excludedAddresses: Listing<unknown, string> = {
  name: "excluded addresses",
  start: "",
  async dependsOn(snapshot, list) {
    return list.isHistorical ? undefined : [await flagsOf(snapshot, list), snapshot.indexVersion.block];
  },
  async slice(snapshot, list, after) {
    const { db, indexVersion } = snapshot;
    const byBlock = list.isHistorical ? (list.published?.block ?? -1) : indexVersion.block;
    const recipients = await getNonCanonicalRecipients(db, list.pool, byBlock, after, ADDRESSES_AT_ONCE);
    const depositors = await getDepositors(db, list, after, ADDRESSES_AT_ONCE);
    const isIncluded = await areIncluded(snapshot, list, depositors);
    // The slice ends where the first of the two was cut short.
    const [end] = [lastIfFull(recipients), lastIfFull(depositors)].sort();
    const excluded = [...new Set([...recipients, ...depositors.filter((_, i) => !isIncluded[i])])].sort();
    return { entries: excluded.filter((address) => end === undefined || address <= end).map(entryOf), after: end };
  },
};
