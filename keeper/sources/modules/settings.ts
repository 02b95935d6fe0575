import type { SettingGroup } from "../../../service/settings/setting";

export const MODULE_SETTINGS = {
  SOURCE_MODULES: {
    help: "JavaScript files that export screening sources of your own, with commas between",
    parser: ({ listOf, text }) => listOf(text).optional(),
  },
} satisfies SettingGroup;
