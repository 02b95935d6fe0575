import { ListDaoError } from "../common/errors";
import { FIELD, hash3, toHex32 } from "../protocol/field";
import { batchCall } from "./batch-call";
import { poolAbi } from "./contracts";
import type { ChainEvent } from "./events";
import type { Rpc } from "./rpc";
import { isRevert } from "./rpc-error";

/** What a node said of events is not what the contracts did. */
export class WrongEvents extends ListDaoError {
  /** `earlier` is the number of an event that was accepted before, where the fault may as well lie in that one. */
  constructor(
    readonly problem: string,
    readonly earlier?: number,
  ) {
    super("ROOT_MISMATCH", `The node's ${problem}: try another node`);
  }
}

export const wrongEvent = ({ name, block }: ChainEvent, fault: string, earlier?: number) =>
  new WrongEvents(`${name} event in block ${block} ${fault}`, earlier);

/** Ties a deposit's precommitment, value and id to its commitment. It costs a hash. */
export function checkCommitment(event: ChainEvent<"Deposited">): void {
  const { precommitment, value, depositId, commitment } = event;
  // The hash reduces its inputs, so it cannot tell them from ones that are larger by the field's order.
  if (precommitment >= FIELD || value >= FIELD || hash3(precommitment, value, BigInt(depositId)) !== commitment) {
    throw wrongEvent(event, "does not lead to its commitment");
  }
}

const TRUE = toHex32(1n);
const digitsOf = (value: bigint | number) => value.toString(16).padStart(64, "0");

/** A view of the pool that bears an event out at any later block, its argument, and how its answer begins. */
type Claim = { event: ChainEvent; view: (typeof VIEWS)[number]["view"]; argument: bigint | number; answer: string };

function claimsOf(event: ChainEvent): Claim[] {
  const claims: Claim[] = [];
  if (event.name === "Deposited" || event.name === "Exited") {
    const time = event.name === "Deposited" ? digitsOf(event.timestamp) : "";
    const answer = `0x${event.depositor.slice(2).padStart(64, "0")}${time}`;
    claims.push({ event, view: "getDeposit", argument: event.depositId, answer });
  }
  if ("nullifier" in event) claims.push({ event, view: "isSpent", argument: event.nullifier, answer: TRUE });
  if ("noteRoot" in event) claims.push({ event, view: "isCheckpoint", argument: event.noteRoot, answer: TRUE });
  return claims;
}

const VIEWS = [
  { view: "getDeposit", words: 2, fault: "has another depositor or time than the pool stores" },
  { view: "isSpent", words: 1, fault: "names a nullifier that the pool has not seen" },
  { view: "isCheckpoint", words: 1, fault: "names a root that the pool does not store" },
] as const;

/**
 * Compares a pool's events with what it stores at `block`, which must be recent and no earlier than they are.
 * It asks about every event alike, so the node learns nothing of which ones matter to the caller.
 */
export async function checkAgainstPool(rpc: Rpc, pool: string, events: readonly ChainEvent[], block: number) {
  const address = pool.toLowerCase();
  const all = events.filter(({ contract }) => contract === address).flatMap(claimsOf);
  for (const { view, words, fault } of VIEWS) {
    const claims = all.filter((claim) => claim.view === view);
    const { selector } = poolAbi.getFunction(view);
    const calls = claims.map(({ argument }) => selector + digitsOf(argument));
    const answers = await batchCall(rpc, { to: pool, calls, words, block }).catch((error: unknown) => {
      throw isRevert(error) ? new WrongEvents("events name a deposit that the pool does not have") : error;
    });
    const wrong = claims.find(({ answer }, i) => !answers[i]?.toLowerCase().startsWith(answer));
    if (wrong) throw wrongEvent(wrong.event, fault);
  }
}
