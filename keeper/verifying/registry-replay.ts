import type { ChainEvent } from "../../sdk/chain/events";
import { GUARDIAN_ROLE, KEEPER_ROLE } from "../../sdk/chain/roles";
import { quorumOf } from "../state/tally";
import type { Changes, ListReplay } from "./list-replay";
import { mismatch } from "./mismatch";

type Cause = ChainEvent<"VotesSubmitted" | "DepositsBarred">;

/** The registry as its events alone describe it. */
export class RegistryReplay {
  readonly keepers = new Set<string>();
  minimumQuorum = 0;
  readonly #guardians = new Set<string>();

  constructor(readonly lists: ReadonlyMap<string, ListReplay>) {}

  /** Takes the events of whole blocks, once the pools are replayed as far. It throws at one that the rules do not allow. */
  applyAll(events: readonly ChainEvent[]): void {
    const queue = events.values();
    for (const event of queue) {
      if (event.name !== "VotesSubmitted" && event.name !== "DepositsBarred") {
        this.#administer(event);
        continue;
      }
      const list = this.#registeredList(event);
      const changes = this.#changesOf(event, list);
      if (changes.size === 0) continue;
      const epoch: ChainEvent | undefined = queue.next().value;
      if (epoch?.name !== "EpochPublished" || epoch.pool !== event.pool || epoch.txHash !== event.txHash) {
        throw mismatch(event, "it changes the list, but no epoch follows");
      }
      list.publish(epoch, changes);
    }
    for (const list of this.lists.values()) list.checkWithdrawals();
  }

  #changesOf(event: Cause, list: ListReplay): Changes {
    if (event.name === "DepositsBarred") {
      if (!this.#guardians.has(event.guardian)) throw mismatch(event, `${event.guardian} is not a guardian`);
      return list.bar(event);
    }
    if (!this.keepers.has(event.keeper)) throw mismatch(event, `${event.keeper} is not a keeper`);
    return list.vote(event, this.keepers, quorumOf(this.keepers.size, this.minimumQuorum));
  }

  #administer(event: ChainEvent): void {
    if (event.name === "EpochPublished") throw mismatch(event, "no vote or bar calls for this epoch");
    if (event.name === "MinimumQuorumSet") this.minimumQuorum = event.minimumQuorum;
    if (event.name === "DepositsPardoned") this.lists.get(event.pool)?.pardon(event);
    if (event.name === "PoolRegistered" || event.name === "WaitingPeriodSet") {
      const list = this.lists.get(event.pool);
      if (list) list.waitingPeriod = event.waitingPeriod;
    }
    if (event.name === "RoleSet") {
      const holders = { [KEEPER_ROLE]: this.keepers, [GUARDIAN_ROLE]: this.#guardians }[event.role];
      holders?.[event.granted ? "add" : "delete"](event.account);
    }
  }

  #registeredList(event: Cause): ListReplay {
    const list = this.lists.get(event.pool);
    if (list?.waitingPeriod === undefined) throw mismatch(event, `pool ${event.pool} is not registered`);
    return list;
  }
}
