import { DEPLOYMENT_SETTINGS, NODE_SETTINGS } from "../../service/chain/settings";
import type { SettingGroup } from "../../service/settings/setting";

export const WALLET_FILE_SETTINGS = {
  WALLET_FILE: { help: "The encrypted wallet file", default: "listdao-wallet.json", parser: ({ text }) => text },
  WALLET_PASSWORD: {
    help: "The wallet file's password. Asked for if it is not set",
    isSecret: true,
    parser: ({ text }) => text.optional(),
  },
} satisfies SettingGroup;

export const CHANGE_PASSWORD_SETTINGS = {
  ...WALLET_FILE_SETTINGS,
  WALLET_NEW_PASSWORD: {
    help: "The password that `change-password` sets. Asked for if it is not set",
    isSecret: true,
    parser: ({ text }) => text.optional(),
  },
} satisfies SettingGroup;

const PAYER_SETTINGS = {
  PRIVATE_KEY: {
    help: "The key of the account that pays for deposits and gas. Asked for if needed",
    isSecret: true,
    parser: ({ privateKey }) => privateKey.optional(),
  },
} satisfies SettingGroup;

export const RESTORE_SETTINGS = {
  ...WALLET_FILE_SETTINGS,
  WALLET_PHRASE: {
    help: "The phrase to restore. Asked for if it is not set",
    isSecret: true,
    parser: ({ text }) => text.optional(),
  },
  WALLET_VIEWING_KEY: {
    help: "The viewing key to restore with --watch-only. Asked for if it is not set",
    isSecret: true,
    parser: ({ text }) => text.optional(),
  },
  ...PAYER_SETTINGS,
} satisfies SettingGroup;

export const WALLET_SETTINGS = {
  ...WALLET_FILE_SETTINGS,
  RPC_URL: NODE_SETTINGS.RPC_URL,
  MAX_HEAD_AGE: NODE_SETTINGS.MAX_HEAD_AGE,
  ...DEPLOYMENT_SETTINGS,
  POOL: {
    help: "The address of the wallet's pool, if it is not the deployment's first",
    parser: ({ addressSchema }) => addressSchema.optional(),
  },
  ...PAYER_SETTINGS,
} satisfies SettingGroup;

export const APPEAL_SETTINGS = {
  ...WALLET_SETTINGS,
  API_TOKEN: {
    help: "The token to appeal with, if the keeper's API serves only those who have one",
    isSecret: true,
    parser: ({ text }) => text.optional(),
  },
} satisfies SettingGroup;
