import type { SettingGroup } from "../../../service/settings/setting";

export const ORACLE_SETTINGS = {
  SANCTIONS_ORACLE: {
    help: "The address of an on-chain sanctions oracle to screen against",
    parser: ({ addressSchema }) => addressSchema.optional(),
  },
  SANCTIONS_ORACLE_RPC_URL: {
    help: "A node of the oracle's chain, if that is not the registry's",
    parser: ({ httpUrl, listOf }) => listOf(httpUrl).optional(),
  },
  SANCTIONS_ORACLE_START_BLOCK: {
    help: "The oracle's events before this block are not read",
    default: "0",
    parser: ({ wholeNumber }) => wholeNumber(0, Number.MAX_SAFE_INTEGER),
  },
  SANCTIONS_ORACLE_DAILY_BUDGET: {
    help: "The most depositors that the oracle's sweep asks about in a day. Admissions are not counted",
    default: "1000000",
    parser: ({ wholeNumber }) => wholeNumber(1, 1_000_000_000),
  },
} satisfies SettingGroup;
