import { CHAIN_SETTINGS } from "../../service/chain/settings";
import type { SettingGroup } from "../../service/settings/setting";

export const DEPLOY_SETTINGS = {
  ...CHAIN_SETTINGS,
  DEPLOYER_PRIVATE_KEY: {
    help: "The key that deploys and administers. A local chain needs none",
    isSecret: true,
    parser: ({ privateKey }) => privateKey.optional(),
  },
} satisfies SettingGroup;
