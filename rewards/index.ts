// All that the API may know of the rewards. It imports nothing else of this folder.
export { percentOf } from "./formula/percent";
export { gridPeriodAt, PERIOD_LENGTH, VOTE_GRACE } from "./formula/period";
export { type Participation, readParticipation } from "./indexing/participation";
export { findDistribution, readProof, readRecordIndex } from "./records/format";
export type { RECORD_SETTINGS } from "./settings";
