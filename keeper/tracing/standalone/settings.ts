import { CHAIN_SETTINGS } from "../../../service/chain/settings";
import { LIST_LOCATION_SETTINGS } from "../../../service/lists/settings";
import { ORACLE_SETTINGS } from "../../sources/oracle/settings";
import { TRACE_SETTINGS } from "../../sources/tracing/settings";

export const STANDALONE_TRACE_SETTINGS = {
  ...TRACE_SETTINGS,
  ...LIST_LOCATION_SETTINGS,
  ...ORACLE_SETTINGS,
  ...CHAIN_SETTINGS,
};
