import type { SettingGroup } from "../settings/setting";

export const LIST_LOCATION_SETTINGS = {
  BLOCKLISTS: {
    help: "Files or URLs of addresses to flag as sanctioned, with commas between",
    parser: ({ listOf, text }) => listOf(text).optional(),
  },
} satisfies SettingGroup;

export const BLOCKLIST_SETTINGS = {
  ...LIST_LOCATION_SETTINGS,
  BLOCKLIST_REFRESH: {
    help: "Seconds between downloads of a list. Files are read in every round",
    default: "600",
    parser: ({ wholeNumber }) => wholeNumber(0, 43_200),
  },
} satisfies SettingGroup;
