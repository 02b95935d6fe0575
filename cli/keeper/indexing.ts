import { catchUp } from "../../keeper/catch-up";
import type { INDEX_SETTINGS } from "../../keeper/settings";
import { forgetRewardEvents } from "../../rewards/indexing/reward-events";
import type { Invocation } from "../common/command";
import { stopSignal } from "../common/stop-signal";

type IndexInvocation = Invocation<typeof INDEX_SETTINGS, object>;

export const index = ({ settings }: IndexInvocation) =>
  catchUp(settings, { reindex: false, alsoForget: forgetRewardEvents }, stopSignal());

export const reindex = ({ settings }: IndexInvocation) =>
  catchUp(settings, { reindex: true, alsoForget: forgetRewardEvents }, stopSignal());
