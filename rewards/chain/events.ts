import { governedAbi } from "../../sdk/chain/contracts";
import { type EventOf, type Fields, logDecoder } from "../../sdk/chain/events";
import { rewardsAbi, stakingAbi } from "./contracts";

const pair = (f: Fields) => ({ staker: f.indexedAddress(1), keeper: f.indexedAddress(2) });
/** Accounting needs only its place and its number, which show that no other is missing. */
const placeOnly = () => ({});

const decoders = {
  KeeperSet: (f: Fields) => ({ keeper: f.indexedAddress(1), registered: f.bool(2) }),
  StakeIncreased: (f: Fields) => ({ ...pair(f), amount: f.uint(2) }),
  WithdrawalInitiated: (f: Fields) => ({ ...pair(f), amount: f.uint(3) }),
  StakerSet: (f: Fields) => ({ keeper: f.indexedAddress(1), staker: f.indexedAddress(2) }),
  BeneficiarySet: (f: Fields) => ({ staker: f.indexedAddress(1), beneficiary: f.indexedAddress(2) }),
  WithdrawalClaimed: placeOnly,
  WithdrawalDelaySet: placeOnly,

  MerkleRootSet: (f: Fields) => ({ total: f.uint(3) }),
  SanctionsOracleSet: (f: Fields) => ({ oracle: f.address(2) }),
  ScheduleSet: placeOnly,
  TokensTransferred: placeOnly,
  DidntQualify: placeOnly,
  Claimed: placeOnly,
  NftRegistrySet: placeOnly,

  RoleSet: placeOnly,
  ImplementationSet: placeOnly,
};

/** An event of the staking contract or of the rewards contract. */
export type RewardEvent = EventOf<typeof decoders>;

export const decodeRewardLogs = logDecoder([stakingAbi, rewardsAbi, governedAbi], decoders);
