import { oneLine } from "../../../sdk/common/text";
import type { Finding } from "../../../service/lists/source";

/** What it means for an address to be in a category itself. One that is in no list means nothing. */
export interface CategoryRules {
  sanctioned: readonly string[];
  flagged: readonly string[];
  uncertain: readonly string[];
}

/** The vendor's names, as far as they are known. The set changes, so another name is warned of, not refused. */
const KNOWN = `atm, bridge, child abuse material, custom address, darknet market, decentralized exchange,
  decentralized exchange contract, drug vendor, erc20 token, escort service, ethereum contract, exchange, fee,
  fraud shop, gambling, high risk exchange, high risk jurisdiction, hosted wallet, ico, illicit actor-org,
  infrastructure as a service, instant exchange, institutional platform, lending, lending contract, malware,
  merchant services, mining, mining pool, mixing, nft platform - collection, no kyc exchange, none, online pharmacy,
  other, p2p exchange, protocol privacy, ransomware, sanctioned entity, sanctioned jurisdiction, sanctions, scam,
  seized funds, smart contract, special measures, stolen bitcoins, stolen ether, stolen funds, terrorist financing,
  token smart contract, unnamed service, unspent`.split(",");

/** Categories and risk levels are compared in this form. */
export const plainName = (name: string): string => oneLine(name.toLowerCase().replace(/[_-]/g, " "));

export const isAmong = (name: string, names: readonly string[]): boolean =>
  names.map(plainName).includes(plainName(name));

export const isKnownCategory = (name: string): boolean => isAmong(name, KNOWN);

/** What the vendor says an address is. It gives nothing for a category that the rules leave alone. */
export function judgeIdentity(
  rules: CategoryRules,
  { category, name }: { category?: string | null; name?: string | null },
): Finding[] {
  if (!category) return [];
  const summary = `${plainName(category)}${name ? ` (${name})` : ""}`;
  if (isAmong(category, rules.sanctioned)) return [{ verdict: "flagged", isSanctions: true, summary }];
  if (isAmong(category, rules.flagged)) return [{ verdict: "flagged", summary }];
  return isAmong(category, rules.uncertain) ? [{ verdict: "uncertain", summary }] : [];
}
