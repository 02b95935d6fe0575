import { SavedScan } from "../../keeper/verifying/saved-scan";
import { verifyDeployment } from "../../keeper/verifying/verify";
import { toHex32 } from "../../sdk/protocol/field";
import { connectChain } from "../../service/chain/connect";
import type { CHAIN_SETTINGS } from "../../service/chain/settings";
import { progressBar } from "../../service/logging/progress";
import type { Invocation } from "../common/command";

export async function verify({
  settings,
  options,
}: Invocation<typeof CHAIN_SETTINGS, { save?: string }>): Promise<void> {
  const { deployment, rpc } = await connectChain(settings);
  const bar = progressBar("Verifying");
  const onProgress = (block: number, head: number) =>
    bar.show(block - deployment.startBlock, head - deployment.startBlock);
  const saved = options.save ? new SavedScan(options.save) : undefined;
  const { block, pools } = await verifyDeployment(rpc, deployment, { onProgress, saved }).finally(bar.end);

  for (const { address, counts, root, owed, balance, upgradesRenounced } of pools) {
    const replayed = Object.entries(counts).map(([name, count]) => `${name} ${count}`);
    console.log(`Pool ${address}`);
    console.log(`  replayed  ${replayed.join(", ")}`);
    console.log(`  root      ${toHex32(root)}`);
    console.log(`  solvent   holds ${balance} and owes ${owed}, in its asset's smallest unit`);
    if (upgradesRenounced) console.log("  final     upgrades renounced: its code can no longer change");
  }
  console.log(`No mismatch up to block ${block}.`);
}
