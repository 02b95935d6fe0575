import type { PoolInfo } from "listdao";
import { exactAmount } from "./format";

/** More than there is of any asset, so no limit to speak of. */
const UNLIMITED = 10n ** 30n;

export function depositLimits({ minimumDeposit, maximumDeposit, asset }: PoolInfo): string {
  const [least, most] = [exactAmount(minimumDeposit, asset), exactAmount(maximumDeposit, asset)];
  if (minimumDeposit === maximumDeposit) return `Exactly ${least}`;
  if (minimumDeposit <= 1n) return maximumDeposit >= UNLIMITED ? "Any amount" : `At most ${most}`;
  return maximumDeposit >= UNLIMITED ? `At least ${least}` : `From ${least} to ${most}`;
}
