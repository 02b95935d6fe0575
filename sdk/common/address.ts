import { getAddress, isAddress } from "ethers";
import { z } from "zod";

/** An address that an operator wrote, given back checksummed. Mixed case must be a right checksum: it catches typos. */
export const addressSchema = z
  .string()
  .trim()
  .regex(/^0x[0-9a-fA-F]{40}$/, { error: "must be an address: 0x and 40 hex digits", abort: true })
  .refine((address): boolean => isAddress(address), "has a wrong checksum, so it may hold a typo")
  .transform((address) => getAddress(address));
