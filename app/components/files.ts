import type { Vault } from "../storage/vault";
import { FieldError, type Values } from "./form";

const REVOKE_AFTER_MS = 60_000;

export function saveFile(name: string, text: string, type = "application/json"): void {
  const href = URL.createObjectURL(new Blob([text], { type }));
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), REVOKE_AFTER_MS);
}

/** The text of a field's file. Windows' shell and its editors may have saved it as UTF-16. */
export async function fileTextIn(values: Values, name: string, mostMegabytes: number): Promise<string> {
  const file = values.file(name);
  if (!file) throw new FieldError(name, "Choose a file.");
  if (file.size > mostMegabytes * 2 ** 20) {
    throw new FieldError(name, `That file is over ${mostMegabytes} MB, so it is not the right one.`);
  }
  const bytes = new Uint8Array(await file.arrayBuffer());
  const encoding = { "255,254": "utf-16le", "254,255": "utf-16be" }[`${bytes.subarray(0, 2)}`];
  return new TextDecoder(encoding).decode(bytes);
}

export const saveWalletFile = async (vault: Vault): Promise<void> =>
  saveFile("listdao-wallet.json", await vault.exportFile());
