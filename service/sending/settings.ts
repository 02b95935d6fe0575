import type { SettingGroup } from "../settings/setting";

export const SENDING_SETTINGS = {
  PRIVATE_RPC_URL: {
    help: "Where to send transactions, to keep them out of the public mempool",
    parser: ({ httpUrl, listOf }) => listOf(httpUrl).optional(),
  },
  MAX_FEE_GWEI: { help: "The most to pay for a unit of gas", default: "100", parser: ({ amount }) => amount(9) },
  MAX_TRANSACTION_FEE: {
    help: "The most ETH that one transaction may bid in all. Nodes refuse more than 1",
    default: "1",
    parser: ({ amount }) => amount(18),
  },
  LOW_BALANCE: {
    help: "Warn when the key holds less ETH than this",
    default: "0.1",
    parser: ({ amount }) => amount(18),
  },
} satisfies SettingGroup;
