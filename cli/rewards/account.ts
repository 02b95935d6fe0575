import { addressSchema } from "../../sdk/common/address";
import { ListDaoError } from "../../sdk/common/errors";

/** In lower case. */
export function accountOf(given: string): string {
  const { data, error } = addressSchema.safeParse(given);
  if (!data) throw new ListDaoError("INVALID_INPUT", `The account ${error?.issues[0]?.message}`);
  return data.toLowerCase();
}
