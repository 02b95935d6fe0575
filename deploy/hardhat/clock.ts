import type { EIP1193Provider } from "hardhat/types";

/** One more than the keeper's default depth of finality. */
const BLOCKS_TO_FINALITY = 65;

/** Moves a local chain's clock, and mines enough blocks to make everything so far final. */
export async function advanceChain(
  provider: Pick<EIP1193Provider, "request">,
  seconds: number | bigint,
): Promise<void> {
  await provider.request({ method: "evm_increaseTime", params: [Number(seconds)] });
  // hardhat_mine is quicker, but leaves blocks with broken parent hashes.
  for (let i = 0; i < BLOCKS_TO_FINALITY; i++) await provider.request({ method: "evm_mine", params: [] });
}
