import { provingJobs } from "../proving/jobs";
import { download } from "./download";

export const browserJobs = {
  ...provingJobs,

  async downloadKeyFile(url: string, name: string) {
    const bytes = await download(url, name, "BAD_PROVING_FILES");
    return { bytes, hash: await sha256(bytes) };
  },

  /** Takes a lock for the rest of the worker's life, and says whether it could. */
  holdLock: (name: string) =>
    new Promise<boolean>((resolve) => {
      if (!navigator.locks) resolve(false);
      else navigator.locks.request(name, () => new Promise(() => resolve(true))).catch(() => resolve(false));
    }),
};

export type BrowserJobs = typeof browserJobs;

/** The browser's own hash is much faster, but a page that came over plain HTTP does not have it. */
async function sha256(bytes: Uint8Array): Promise<string> {
  if (!crypto.subtle) return (await import("ethers")).sha256(bytes);
  const digest = new Uint8Array(await crypto.subtle.digest("SHA-256", bytes as Uint8Array<ArrayBuffer>));
  return `0x${Array.from(digest, (byte) => byte.toString(16).padStart(2, "0")).join("")}`;
}
