export const RELAYER_CATALOG = {
  RELAYER_PRIVATE_KEY: { help: "The relayer's key, unless it is in a keystore", isSecret: true },
  RELAYER_KEYSTORE: { help: "An encrypted JSON keystore that holds the relayer's key" },
  RELAYER_KEYSTORE_PASSWORD: { help: "The keystore's password", isSecret: true },
  RELAYER_DATABASE_URL: {
    help: "Where the relayer keeps its transactions: a SQLite file or postgres://…, and never the keeper's",
    default: "listdao-relayer.sqlite",
  },
  RELAYER_PORT: { help: "The relayer's port; 0 takes any free one", default: "3001" },
  RELAYER_FEE_BPS: { help: "The relayer's share of a withdrawal, in hundredths of a percent", default: "10" },
  RELAYER_TOKEN_PRICES: { help: "The tokens to relay, each as address:tokens for one ETH, with commas between" },
  RELAYER_MAX_REFUND: { help: "The most ETH to send along with a withdrawal of tokens", default: "0.01" },
  RELAYER_QUOTE_LIFETIME: { help: "Seconds that a wallet has to prove under a quote", default: "600" },
  RELAYER_RATE_LIMIT: { help: "The most requests from one client in a minute; 0 for no limit", default: "30" },
} as const;
