import { id } from "ethers";

export interface BatchFile {
  version: "1.0";
  chainId: string;
  createdAt: number;
  meta: { name: string; description?: string; checksum?: string };
  transactions: { to: string; value: string; data: string }[];
}

/** A file for the Safe Transaction Builder. */
export function safeBatchOf(
  chainId: number,
  meta: BatchFile["meta"],
  calls: { to: string; data: string }[],
  createdAt = Date.now(),
): BatchFile {
  const transactions = calls.map(({ to, data }) => ({ to, value: "0", data }));
  const batch: BatchFile = { version: "1.0", chainId: String(chainId), createdAt, meta, transactions };
  const checksum = id(checksumText({ ...batch, meta: { ...meta, name: null } }));
  return { ...batch, meta: { ...meta, checksum } };
}

// The Transaction Builder's own serialisation. It warns of any file whose checksum does not match.
function checksumText(value: unknown): string {
  if (Array.isArray(value)) return `[${value.map(checksumText).join(",")}]`;
  if (typeof value !== "object" || value === null) return JSON.stringify(value ?? null);
  const entries = Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1));
  const keys = JSON.stringify(entries.map(([key]) => key));
  return `{${keys}${entries.map(([, item]) => `${checksumText(item)},`).join("")}}`;
}
