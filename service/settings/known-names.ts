import { SETTING_NAMES } from "./setting-names";

const PROXY_NAMES = ["HTTPS_PROXY", "HTTP_PROXY", "ALL_PROXY", "NO_PROXY"];
const NAMES = [...SETTING_NAMES, ...PROXY_NAMES];

export const isProxyName = (name: string): boolean =>
  PROXY_NAMES.some((proxy) => name === proxy || name === proxy.toLowerCase());

export const isKnownName = (name: string): boolean => SETTING_NAMES.includes(name) || isProxyName(name);

const lettersOf = (name: string) => name.toUpperCase().replace(/^LISTDAO|[^A-Z\d]/g, "");
const sortedWords = (name: string) => name.toUpperCase().split("_").sort().join("_");

/** The setting that an unknown name was probably meant to be. Nothing for another program's variable. */
export function suggestionFor(name: string): string | undefined {
  const typed = lettersOf(name);
  const close = NAMES.flatMap((setting) => {
    const meant = lettersOf(setting);
    if (typed === meant || sortedWords(name) === sortedWords(setting)) return [{ setting, edits: 0 }];
    // With a prefix, as in GRPC_URL, it is another program's.
    if (typed.endsWith(meant) || Math.abs(typed.length - meant.length) > 2) return [];
    // One letter turns a short name into another word: PORT, POST, SORT.
    if (meant.length < 6 && [...typed].sort().join() !== [...meant].sort().join()) return [];
    const edits = editsBetween(typed, meant);
    return edits <= (meant.length < 10 ? 1 : 2) ? [{ setting, edits }] : [];
  });
  return close.sort((a, b) => a.edits - b.edits)[0]?.setting;
}

/** Letters added, dropped, changed or swapped with the next, counted up to `limit + 1`. */
function editsBetween(a: string, b: string, limit = 2): number {
  if (a === b) return 0;
  if (limit === 0) return 1;
  let same = 0;
  while (a[same] === b[same]) same++;
  const after = (inA: number, inB: number) => editsBetween(a.slice(same + inA), b.slice(same + inB), limit - 1);
  const isSwap = a[same] === b[same + 1] && a[same + 1] === b[same];
  return 1 + Math.min(after(1, 0), after(0, 1), after(1, 1), isSwap ? after(2, 2) : limit);
}
