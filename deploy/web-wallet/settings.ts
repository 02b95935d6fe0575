import { DEPLOYMENT_SETTINGS, NODE_SETTINGS } from "../../service/chain/settings";
import { SERVING_SETTINGS } from "../../service/serving/settings";
import type { SettingGroup } from "../../service/settings/setting";

export const APP_SETTINGS = {
  RPC_URL: NODE_SETTINGS.RPC_URL,
  ...DEPLOYMENT_SETTINGS,
  HOST: SERVING_SETTINGS.HOST,
  APP_PORT: {
    help: "The web wallet's port. 0 takes any free one",
    default: "8080",
    parser: ({ wholeNumber }) => wholeNumber(0, 65_535),
  },
  APP_RELAYERS: {
    help: "The URLs of the relayers that the web wallet offers, with commas between",
    parser: ({ httpUrl, listOf }) => listOf(httpUrl).optional(),
  },
  APP_API_URL: {
    help: "The URL of the keeper's API to which the web wallet sends appeals",
    parser: ({ httpUrl }) => httpUrl.optional(),
  },
  APP_OTHER_HOSTS: {
    help: "Whether the web wallet may also ask any HTTPS or loopback server that its user names",
    default: "false",
    parser: ({ trueOrFalse }) => trueOrFalse,
  },
} satisfies SettingGroup;
