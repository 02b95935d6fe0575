/**
 * What the name of a column, a field or a label says of its addresses, from the surest entry to the least:
 * `wallet`, `frozen_account`, `deposit_address`, `user`, `sender`, `token_address`, `victim`.
 */
const RANKS = ["address", "accused", "kind of wallet", "unknown", "party", "token", "aside"] as const;
export type Rank = (typeof RANKS)[number];

const anyOf = (words: string) => new RegExp(`^(?:${words.trim().replace(/\s+/g, "|")})$`, "u");

const ADDRESS_WORD = anyOf(`(eth|ethereum|evm|wallet|crypto)?(add?ress?(es|e|en)?|addrs?) wallets? accounts?
  direccion(es)? enderecos? indirizz[oi] адреса? кошелек .*地址 .*アドレス 주소`);
const CHAIN_WORD =
  anyOf(`eth ether ethereum evm mainnet erc bep trc eip usd[tc] dai weth arb arbitrum bsc bnb binance etc
  polygon matic pol op optimism base avax avalanche ftm fantom gnosis xdai celo linea scroll blast mantle zksync zkevm
  cronos moonbeam moonriver sonic ronin harmony aurora metis berachain unichain hyperevm heco klaytn kaia taiko
  btc xbt bitcoin bch ltc litecoin trx tron sol solana xmr monero xrp zec dash doge ton`);
const PLAIN_WORD = anyOf(String.raw`\d+ 0x hex crypto digital currency blockchain smart chain network on public
  sanctioned blocked banned flagged listed alt other additional primary secondary one nova era s es and or`);
const WORDS_BY_RANK: [Rank, RegExp][] = [
  [
    "aside",
    anyOf(`comments? notes? remarks? reasons? description memo kommentar bemerkung commentaire related reporters?
      victims? (allow|white|safe)(list|listed)? allowed removed delisted cleared unfrozen unblocked unbanned excluded
      allow trusted legit(imate)? benign good exceptions? exempt(ed|ions?)? false positives?`),
  ],
  ["party", anyOf("by")],
  [
    "accused",
    anyOf(`frozen (black|block|deny|dark|ban)list(ed)? sanctions? scam(s|mers?)? phish(ing|ers?) hackers? attackers?
      exploiters? drainers? thief thieves malicious illicit suspects? fraud(sters?)? hacks exploits thefts? ransomware`),
  ],
  ["token", anyOf("tokens? assets? coins? stablecoins?")],
  [
    "party",
    anyOf(`contracts? from to senders? recipients? receivers? counterpart(y|ies) tx txn transactions? deployers? creators?
      owners? admins? issuers? signers? authors? publishers? submitters? sources? urls? links? donat(e|ions?) contact`),
  ],
  ["kind of wallet", anyOf("hot cold deposit withdrawal main backup payout")],
];
const LIST_WORD = anyOf("data lists? items entries results? rows records values? tags");

function wordsOf(name: string): string[] {
  return name
    .normalize("NFKC")
    .replace(/\p{Cf}/gu, "")
    .replace(/(\p{Ll})(\p{Lu})|(\p{L})(\d)/gu, "$1$3 $2$4")
    .toLowerCase()
    .normalize("NFD")
    .replace(/[\u0300-\u036f]/g, "")
    .normalize()
    .split(/[^\p{L}\d]+/u)
    .filter(Boolean);
}

const isPlain = (word: string) => ADDRESS_WORD.test(word) || CHAIN_WORD.test(word) || PLAIN_WORD.test(word);
const isKnown = (word: string) => isPlain(word) || WORDS_BY_RANK.some(([, known]) => known.test(word));

export function rankOf(name: string): Rank {
  const words = wordsOf(name);
  const ranked = WORDS_BY_RANK.find(([, known]) => words.some((word) => known.test(word)));
  if (ranked) return ranked[0];
  return words.every(isPlain) && (hasAddressWord(name) || isChain(name)) ? "address" : "unknown";
}

export const weakerOf = (one: Rank, other: Rank): Rank => (RANKS.indexOf(one) > RANKS.indexOf(other) ? one : other);

export const hasAddressWord = (name: string): boolean => wordsOf(name).some((word) => ADDRESS_WORD.test(word));

/** Such as `BSC`, `BNB Smart Chain` or `eip155:1`. */
export function isChain(name: string): boolean {
  const words = wordsOf(name);
  return words.some((word) => CHAIN_WORD.test(word)) && words.every(isPlain) && !hasAddressWord(name);
}

/** Whether it has only the words of field names, unlike the name of a site or a gang that happens to hold one. */
export function isFieldName(name: string): boolean {
  const words = wordsOf(name);
  const isTerm = (word: string) => isKnown(word) || LIST_WORD.test(word);
  return words.some((word) => /\D/.test(word)) && words.every(isTerm) && !isChain(name);
}

/** Whether the words only announce an address, as `ETH wallet 2` does. No words at all do too. */
export const isPlainLabel = (text: string): boolean => wordsOf(text).every(isPlain);

/** A name without its letter case and punctuation, for comparing. */
export const fold = (name: string): string => wordsOf(name).join("") || name.trim();
