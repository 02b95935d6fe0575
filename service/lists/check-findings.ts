import { messageOf } from "../../sdk/common/errors";
import { stringifyWithBigints } from "../../sdk/common/json";
import { isOtherChainsAddress } from "./formats/entry";
import type { Finding } from "./source";

// An operator's own source can give anything. What leaves here is a plain copy that both databases can store.

/** The mildest first. */
const VERDICTS = ["clear", "uncertain", "flagged"] as const;
const DEEPEST_EVIDENCE = 200;
const NOT_A_MAP = "It did not give a Map from address to finding";

/** PostgreSQL refuses a NUL, and half of a surrogate pair would come back as another character. */
const storable = (text: string): string => text.replaceAll("\0", "").replace(/\p{Cs}/gu, "\ufffd");

/** Whatever a source threw, as text that can be stored. It never throws. */
export function failureOf(error: unknown): string {
  try {
    return storable(messageOf(error));
  } catch {
    return "It threw something that cannot be shown";
  }
}

/** A copy of what a source said of an address. It throws if that is malformed. */
export function checkFinding(address: string, given: unknown, { mayBeBare = false } = {}): Finding {
  try {
    if (typeof given !== "object" || given === null) throw new Error("it is not an object");
    const { verdict: said } = given as Record<string, unknown>;
    const verdict = VERDICTS.find((known) => known === said);
    if (!verdict) throw new Error("it has an unknown verdict");
    if (verdict === "clear" && mayBeBare) return { verdict, summary: "" };
    const { summary, isSanctions, evidence } = given as Record<string, unknown>;
    if (typeof summary !== "string") throw new Error("its summary is missing or not text");
    return { verdict, isSanctions: isSanctions === true, summary: storable(summary), evidence: copyOf(evidence) };
  } catch (error) {
    throw new Error(`Its finding about ${address} is malformed: ${failureOf(error)}`);
  }
}

/** A copy of a whole list, by address in lower case. It throws if any of it is malformed. */
export function checkList(given: unknown): Map<string, Finding> {
  if (typeof given !== "object" || given === null || !(Symbol.iterator in given)) throw new Error(NOT_A_MAP);
  const list = new Map<string, Finding>();
  for (const entry of given as Iterable<unknown>) {
    if (!Array.isArray(entry)) throw new Error(NOT_A_MAP);
    const [key, said]: unknown[] = entry;
    if (typeof key !== "string") throw new Error("It has a key that is not text, and so no address");
    if (!/^0x[0-9a-f]{40}$/i.test(key)) {
      if (isOtherChainsAddress(key)) continue;
      throw new Error(`It has a key that is not an address: ${JSON.stringify(key.slice(0, 60))}`);
    }
    const address = key.toLowerCase();
    // A list's clear entries are not stored, so they need no summary.
    const [finding, other] = [checkFinding(address, said, { mayBeBare: true }), list.get(address)];
    if (!other || gravityOf(finding) >= gravityOf(other)) list.set(address, finding);
  }
  return list;
}

const gravityOf = ({ verdict, isSanctions }: Finding): number => 2 * VERDICTS.indexOf(verdict) + (isSanctions ? 1 : 0);

function copyOf(evidence: unknown): unknown {
  if (evidence === undefined || typeof evidence === "string") return evidence;
  const json: string | undefined = stringifyWithBigints(evidence);
  const copy: unknown = json && JSON.parse(json);
  if (isDeeperThan(DEEPEST_EVIDENCE, copy)) throw new Error(`its evidence is nested over ${DEEPEST_EVIDENCE} deep`);
  return copy;
}

function isDeeperThan(depth: number, value: unknown): boolean {
  if (typeof value !== "object" || value === null) return false;
  return depth === 0 || Object.values(value).some((inner) => isDeeperThan(depth - 1, inner));
}
