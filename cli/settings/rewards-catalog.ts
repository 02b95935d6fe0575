export const REWARDS_CATALOG = {
  REWARDS_DEPLOYMENT: { help: "The file that `deploy-rewards` wrote", default: "deployments/localhost.rewards.json" },
  REWARDS_RECORD: { help: "The folder of recorded rewards to read. Only `--record` writes to one" },
  STAKING_RPC_URL: { help: "A node of the reward contracts' chain, if that is not the registry's" },
  STAKING_FINALITY_DEPTH: { help: "How deep a block of that chain must be to count, if not FINALITY_DEPTH" },
  REWARDS_ORACLE_START_BLOCK: {
    help: "A block no later than the first event of the rewards contract's sanctions oracle",
    default: "0",
  },
  PARTICIPATION_THRESHOLD: { help: "The participation, in percent, below which a keeper earns nothing", default: "75" },
  MINIMUM_SELF_STAKE: {
    help: "The average self-stake, in tokens, from which a keeper takes commission",
    default: "3500000",
  },
  COMMISSION: { help: "The percentage of its delegators' rewards that a keeper takes", default: "5" },
  MINIMUM_PAYOUT: { help: "A period's payouts below this many tokens return to the budget", default: "1" },
  KYC_THRESHOLD: { help: "A period's payouts of this many tokens or more are held until the account is approved" },
  CLAIM_PRIVATE_KEY: { help: "The key that pays a reward claim's gas, unless it is in a keystore", isSecret: true },
  CLAIM_KEYSTORE: { help: "An encrypted JSON keystore that holds that key" },
  CLAIM_KEYSTORE_PASSWORD: { help: "The keystore's password", isSecret: true },
} as const;
