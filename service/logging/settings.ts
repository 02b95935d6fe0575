import type { SettingGroup } from "../settings/setting";

export const LOG_SETTINGS = {
  LOG_LEVEL: {
    help: "debug, info, warn, error or silent",
    default: "info",
    parser: ({ text, z }) =>
      text
        .toLowerCase()
        .pipe(z.enum(["debug", "info", "warn", "error", "silent"], "must be debug, info, warn, error or silent")),
  },
} satisfies SettingGroup;
