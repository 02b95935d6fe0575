import { TypedDataEncoder } from "ethers";
import { z } from "zod";
import { DAY } from "../common/time";

// What a wallet and a keeper's API must agree on.

export const APPEAL_PATHS = { terms: "/appeal_terms", send: "/appeals", read: "/appeal_status" } as const;
export const MAX_APPEAL_LENGTH = 2_000;
/** Long enough for the owners of a multisig to sign in turn. */
export const MAX_SIGNATURE_SECONDS = DAY;
const MAX_SIGNATURE_BYTES = 4_096;

/** An appeal or a reply. It is signed exactly as given, so anything but plain text is refused rather than cleaned up. */
export const appealText = z
  .string("must be text")
  .max(MAX_APPEAL_LENGTH, `must be at most ${MAX_APPEAL_LENGTH} characters`)
  .refine((text) => /[^\s\p{C}]/u.test(text), "must not be empty")
  .refine((text) => !/(?![\t\n\r])[\p{Cc}\p{Cs}]/u.test(text), "must be plain text, with no control characters");

export const signatureSchema = z
  .string("is required")
  .max(2 + 2 * MAX_SIGNATURE_BYTES, `must be at most ${MAX_SIGNATURE_BYTES} bytes`)
  .regex(/^0x([0-9a-fA-F]{2})*$/, "must be bytes in hex, with 0x");

const time = z.iso.datetime();

export const receiptSchema = z.object({
  number: z.int().min(1).describe("Among this deposit's appeals, from 1"),
  received_at: time,
});

export const appealsSchema = z.array(
  receiptSchema.extend({
    state: z.enum(["open", "cleared", "upheld"]).describe("It stays open until the deposit's status is public"),
    reply: z.string().nullable(),
  }),
);

/** What a signature authorises: an appeal if there is a `message`, and otherwise reading the replies. */
export interface AppealClaim {
  chainId: number;
  pool: string;
  keeper: string;
  depositor: string;
  depositId: number;
  /** Public, and unlike the id never another deposit's after a reorg. */
  commitment: string;
  message?: string | undefined;
  nonce: string;
  /** Unix seconds by the clock. */
  expiry: number;
}

/** EIP-712, as `eth_signTypedData_v4` takes it. */
export interface AppealTypedData {
  domain: { name: string; version: string; chainId: number; verifyingContract: string };
  types: Record<string, { name: string; type: string }[]>;
  primaryType: string;
  message: Record<string, string | number>;
}

export function typedDataOf(claim: AppealClaim): AppealTypedData {
  const { chainId, pool, message } = claim;
  const fields: [name: string, type: string, value: string | number | undefined][] = [
    ["keeper", "address", claim.keeper],
    ["depositor", "address", claim.depositor],
    ["depositId", "uint256", claim.depositId],
    ["commitment", "bytes32", claim.commitment],
    ["message", "string", message],
    ["nonce", "bytes32", claim.nonce],
    ["expiry", "uint256", claim.expiry],
  ];
  const signed = fields.flatMap(([name, type, value]) => (value === undefined ? [] : { name, type, value }));
  const domain = { name: "ListDAO Appeals", version: "1", chainId, verifyingContract: pool };
  const primaryType = message === undefined ? "ReadReplies" : "Appeal";
  return {
    domain,
    types: {
      EIP712Domain: [
        { name: "name", type: "string" },
        { name: "version", type: "string" },
        { name: "chainId", type: "uint256" },
        { name: "verifyingContract", type: "address" },
      ],
      [primaryType]: signed.map(({ name, type }) => ({ name, type })),
    },
    primaryType,
    message: Object.fromEntries(signed.map(({ name, value }) => [name, value])),
  };
}

/** As ethers takes it, which works out the domain's type for itself. */
export const forEthers = ({ domain, types: { EIP712Domain: _, ...types }, message }: AppealTypedData) =>
  [domain, types, message] as const;

export const digestOf = (claim: AppealClaim): string => TypedDataEncoder.hash(...forEthers(typedDataOf(claim)));
