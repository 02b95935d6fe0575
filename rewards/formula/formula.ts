// Every division rounds down, and what that loses is unpaid.

const BASIS_POINTS = 10_000n;
/** Keeps a weight's precision through the division by the number of deposits. */
const WEIGHT_SCALE = 10n ** 18n;

export interface PayoutRules {
  /** The participation, in basis points, below which a keeper's stakers earn nothing. */
  thresholdBps: bigint;
  /** The average self-stake from which a keeper takes commission. The staker that is paid must have as much. */
  minimumSelfStake: bigint;
  commissionBps: bigint;
  minimumPayout: bigint;
}

/** Averages over the period. */
export interface Stake {
  self: bigint;
  delegated: bigint;
}

/** A keeper that was registered at some time in the period. */
export interface KeeperStake {
  /** These two are summed before they are averaged, so each can be a little more than the sum of `stakers`. */
  total: bigint;
  self: bigint;
  stakers: ReadonlyMap<string, Stake>;
  /** All the stake on this keeper, self or delegated, of the named staker that earns the commission. */
  paidStake: bigint;
  /** Nobody, if the keeper has named no staker or sanctions stand in the way. */
  commissionTo: string | undefined;
}

export interface PayoutInput {
  budget: bigint;
  /** How many deposits joined a list in the period. */
  deposits: bigint;
  /** `voted` is how many of those the keeper voted on. */
  keepers: readonly (KeeperStake & { voted: bigint })[];
  rules: PayoutRules;
}

export interface Payouts {
  payouts: Map<string, bigint>;
  /** The rest of the budget. */
  unpaid: bigint;
}

export const meetsThreshold = (voted: bigint, deposits: bigint, thresholdBps: bigint): boolean =>
  deposits > 0n && voted * BASIS_POINTS >= deposits * thresholdBps;

/** Shares a budget among the keepers' stakers. */
export function computePayouts({ budget, deposits, keepers, rules }: PayoutInput): Payouts {
  const meanStake = keepers.length === 0 ? 0n : sum(keepers.map(({ total }) => total)) / BigInt(keepers.length);
  const weighted = keepers.map((keeper) => {
    const damped = keeper.total <= meanStake ? keeper.total : squareRoot(meanStake * keeper.total);
    const earns = meetsThreshold(keeper.voted, deposits, rules.thresholdBps);
    return { ...keeper, weight: earns ? (damped * keeper.voted * WEIGHT_SCALE) / deposits : 0n };
  });
  const totalWeight = sum(weighted.map(({ weight }) => weight));

  const earned = new Map<string, bigint>();
  const credit = (account: string, amount: bigint) => earned.set(account, (earned.get(account) ?? 0n) + amount);
  for (const { weight, total, self, paidStake, stakers, commissionTo } of weighted) {
    if (weight === 0n) continue;
    const reward = (budget * weight) / totalWeight;
    // A keeper can name any account without its consent, so self-stake alone may be a stranger's.
    const hasMinimum = self >= rules.minimumSelfStake && paidStake >= rules.minimumSelfStake;
    const commissionBps = hasMinimum ? rules.commissionBps : 0n;
    for (const [account, stake] of stakers) {
      const gross = (reward * stake.delegated) / total;
      const commission = commissionTo === undefined ? 0n : (gross * commissionBps) / BASIS_POINTS;
      credit(account, (reward * stake.self) / total + gross - commission);
      if (commissionTo !== undefined) credit(commissionTo, commission);
    }
  }

  const payouts = new Map([...earned].filter(([, amount]) => amount > 0n && amount >= rules.minimumPayout));
  return { payouts, unpaid: budget - sum(payouts.values()) };
}

export function sum(amounts: Iterable<bigint>): bigint {
  let total = 0n;
  for (const amount of amounts) total += amount;
  return total;
}

/** Newton's method, which falls to the root from above. */
function squareRoot(square: bigint): bigint {
  if (square === 0n) return 0n;
  let root = square;
  for (let next = (square + 1n) / 2n; next < root; next = (root + square / root) / 2n) {
    root = next;
  }
  return root;
}
