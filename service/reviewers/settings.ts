import type { SettingGroup } from "../settings/setting";

/** The console and `listdao review` let in the same people. */
export const REVIEWER_SETTINGS = {
  REVIEWERS: {
    help: "The addresses that may review for this keeper, if they also hold REVIEWER_ROLE",
    parser: ({ addressSchema, listOf }) => listOf(addressSchema).optional(),
  },
} satisfies SettingGroup;
