import { ListDaoError } from "../../sdk/common/errors";
import { RelayerClient } from "../../sdk/relayer/client";

/** Each `--relayer` gives one URL, or several between commas. */
export function typedRelayers(texts: string[]): string[] {
  const urls = texts.flatMap((text) => text.split(/\s*,\s*(?=https?:)/i)).map((url) => url.trim());
  for (const url of urls) new RelayerClient(url);
  return urls;
}

export function typedWait(text: string): number {
  if (/^\d{1,8}$/.test(text.trim())) return Number(text);
  throw new ListDaoError("INVALID_INPUT", "--max-wait is a whole number of seconds");
}

export function typedDepositId(text: string): number {
  if (/^\d{1,8}$/.test(text.trim())) return Number(text);
  throw new ListDaoError("INVALID_INPUT", "A deposit's id is a whole number, as `listdao wallet balance` shows it");
}
