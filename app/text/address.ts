import { getAddress, isAddress } from "ethers";

/** No message repeats the text, which may be a secret in the wrong field. */
export function parseAddress(text: string): string {
  if (!/^0x[0-9a-f]{40}$/i.test(text)) throw new Error("An address is 0x and then 40 letters and digits");
  if (!isAddress(text)) throw new Error("This address has a typing mistake, as its checksum shows: copy it again");
  return getAddress(text);
}
