import { HttpRpc } from "../../sdk/chain/rpc";
import type { NODE_SETTINGS } from "../chain/settings";
import type { Settings } from "../settings/setting";
import type { SENDING_SETTINGS } from "./settings";

/** Its chain is not checked: such a service may answer nothing but transactions. */
export const connectPrivateRpc = (
  settings: Settings<typeof SENDING_SETTINGS & typeof NODE_SETTINGS>,
  signal: AbortSignal,
) =>
  settings.PRIVATE_RPC_URL &&
  // A sender tries again in its next round, which a wait here would hold up.
  new HttpRpc(settings.PRIVATE_RPC_URL, { timeoutMs: settings.RPC_TIMEOUT, waitsOutRateLimits: false, signal });
