import { z } from "zod";
import { addressSchema } from "../../sdk/common/address";
import { amount, databaseUrl, listOf, privateKey, text, wholeNumber } from "./parsers";

const tokenPrice = text
  .regex(/^[^:\s]+\s*:\s*\d{1,30}(\.\d{1,36})?$/, {
    error: "must be a list of address:tokens for one ETH, such as 0x…:3000.5",
    abort: true,
  })
  .transform((entry) => entry.split(/\s*:\s*/))
  .pipe(z.tuple([addressSchema, z.string().regex(/[1-9]/, "must give a price above 0")]));

const tokenPrices = listOf(tokenPrice)
  .refine((prices) => new Map(prices).size === prices.length, "gives one token two prices")
  .transform((prices) => new Map(prices));

export const relayerSchemas = {
  RELAYER_PRIVATE_KEY: privateKey.optional(),
  RELAYER_KEYSTORE: text.optional(),
  RELAYER_KEYSTORE_PASSWORD: text.optional(),
  RELAYER_DATABASE_URL: databaseUrl,
  RELAYER_PORT: wholeNumber(0, 65_535),
  RELAYER_FEE_BPS: wholeNumber(0, 1_000),
  RELAYER_TOKEN_PRICES: tokenPrices.optional(),
  RELAYER_MAX_REFUND: amount(18),
  RELAYER_QUOTE_LIFETIME: wholeNumber(120, 3_600),
  RELAYER_RATE_LIMIT: wholeNumber(0, 1_000_000),
};
