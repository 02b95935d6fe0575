import type { SettingGroup } from "../settings/setting";

export const DATABASE_SETTINGS = {
  DATABASE_URL: {
    help: "A SQLite file, :memory:, or postgres://…",
    default: "listdao.sqlite",
    parser: ({ databaseUrl }) => databaseUrl,
  },
} satisfies SettingGroup;

export const MOVE_SETTINGS = {
  ...DATABASE_SETTINGS,
  TARGET_DATABASE_URL: {
    help: "The empty PostgreSQL database that `db move` fills",
    isSecret: true,
    parser: ({ text }) => text.regex(/^postgres(ql)?:\/\//i, "must be postgres://…"),
  },
} satisfies SettingGroup;
