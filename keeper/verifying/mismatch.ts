import type { ChainEvent } from "../../sdk/chain/events";
import { ListDaoError } from "../../sdk/common/errors";
import { toHex32 } from "../../sdk/protocol/field";

type Value = bigint | number | boolean | string | undefined;

/** An event, or the words for some other place. */
export type Place = Pick<ChainEvent, "name" | "block" | "txHash"> | string;

export function mismatch(place: Place, problem: string): ListDaoError {
  const where = typeof place === "string" ? place : `${place.name} in block ${place.block} (${place.txHash})`;
  return new ListDaoError("MISMATCH", `Mismatch at ${where}: ${problem}`);
}

const shown = (value: Value) => (typeof value === "bigint" ? toHex32(value) : `${value ?? "missing"}`);

/** A `bigint` is shown as a root or a word. */
export function checkSame<T extends Value>(place: Place, what: string, stated: T, replayed: T): void {
  if (stated !== replayed) {
    throw mismatch(place, `${what} is ${shown(stated)}, but the replay gives ${shown(replayed)}`);
  }
}
