import type { SettingGroup } from "../settings/setting";

const SANCTIONS_LIST_SETTINGS = {
  BLOCKLISTS: {
    help: "Files or URLs of addresses to flag as sanctioned, with commas between",
    parser: ({ listOf, text }) => listOf(text).optional(),
  },
} satisfies SettingGroup;

export const LIST_LOCATION_SETTINGS = {
  ...SANCTIONS_LIST_SETTINGS,
  WATCHLISTS: {
    help: "Files or URLs of addresses whose deposits go to a reviewer, with commas between",
    parser: ({ listOf, text }) => listOf(text).optional(),
  },
} satisfies SettingGroup;

/** All that a relayer takes. It has no reviewer, and so no watchlists. */
export const BLOCKLIST_SETTINGS = {
  ...SANCTIONS_LIST_SETTINGS,
  BLOCKLIST_REFRESH: {
    help: "Seconds between downloads of a list. Files are read in every round",
    default: "600",
    parser: ({ wholeNumber }) => wholeNumber(0, 43_200),
  },
} satisfies SettingGroup;

export const LIST_SETTINGS = { ...LIST_LOCATION_SETTINGS, ...BLOCKLIST_SETTINGS } satisfies SettingGroup;
