import { network } from "hardhat";

interface Step {
  op: string;
  gas: number;
  depth: number;
  stack: string[];
}

/**
 * Where a transaction's gas went, from its trace. `parts` names contracts by lower-case address: a call to one counts
 * whole under that name. The rest is split by kind of instruction.
 */
export async function gasProfile(txHash: string, gasUsed: number, parts: Record<string, string>) {
  const options = { disableMemory: true, disableStorage: true };
  const { structLogs: steps } = (await network.provider.send("debug_traceTransaction", [txHash, options])) as {
    structLogs: Step[];
  };
  const profile = new Map<string, number>();
  const add = (part: string, gas: number) => profile.set(part, (profile.get(part) ?? 0) + gas);

  for (let i = 0, step = steps[0]; step; step = steps[i]) {
    const { op, depth, stack, gas } = step;
    const isCall = op === "CALL" || op === "STATICCALL";
    const callee = `0x${stack.at(-2)?.replace("0x", "").padStart(40, "0").slice(-40)}`;
    const part = isCall ? (parts[callee] ?? "Payments") : kindOf(op);
    do i++;
    while (isCall && (steps[i]?.depth ?? 0) > depth);
    if (part) add(part, gas - (steps[i]?.gas ?? gas));
  }
  add("Transaction and calldata", gasUsed - ((steps[0]?.gas ?? 0) - (steps.at(-1)?.gas ?? 0)));
  add("Proxy, checks and other code", gasUsed - [...profile.values()].reduce((sum, gas) => sum + gas));
  return profile;
}

const kindOf = (op: string) =>
  op === "SLOAD" || op === "SSTORE" ? "Storage" : op.startsWith("LOG") ? "Events" : undefined;
