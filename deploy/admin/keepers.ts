import { quorumOf } from "../../keeper/state/tally";
import { ListDaoError } from "../../sdk/common/errors";
import { countBits } from "../../sdk/protocol/bitmap";
import { ROLES } from "../core/contract";
import { type Batches, performAs } from "./perform";
import type { Session } from "./session";

const WORDS_AT_ONCE = 500;

export interface KeeperOptions {
  /** For a key that takes another's place, after which there are as many keepers as before. */
  keepQuorum?: boolean;
  /** Accepts that a former keeper's votes count again, even those that go against today's lists. */
  restoreVotes?: boolean;
}

/** Grants the role, and raises the minimum quorum to the new majority, so that no guardian can lower it by revoking. */
export async function addKeepers(session: Session, accounts: string[], options: KeeperOptions): Promise<Batches> {
  const { registry, context } = session;
  const count = (await registry.read<string[]>("keepers")).length + accounts.length;
  const most = await registry.read<bigint>("MAX_KEEPERS");
  if (count > most) throw new ListDaoError("INVALID_INPUT", `That makes ${count} keepers, and the most is ${most}`);

  // Those who sign a batch see only its name, so that says all that it does.
  let action = `grant the keeper role to ${accounts.join(", ")}`;
  for (const account of accounts) {
    const restored = await checkOldVotes(session, account, options);
    if (restored > 0) action += `, restoring the old votes of ${account} (${restored})`;
  }
  const calls = accounts.map((account) => registry.call("grantRole", ROLES.keeper, account));

  const minimum = Number(await registry.read<bigint>("minimumQuorum"));
  const quorum = quorumOf(count, minimum);
  if (quorum > minimum && options.keepQuorum) {
    context.log(`Warning: by revoking keepers, a guardian can lower the quorum from ${quorum} to ${minimum}`);
  } else if (quorum > minimum) {
    // The quorum goes first, so an interrupted task never adds a keeper without raising it, and can be rerun.
    calls.unshift(registry.call("setMinimumQuorum", quorum));
    action += `, and raise the minimum quorum to ${quorum}`;
    context.log(
      `The minimum quorum rises from ${minimum} to ${quorum}, and stays there if a keeper is revoked. ` +
        "To replace a key, use --keep-quorum, or run set-quorum afterwards",
    );
  }

  const batches = await performAs(session, "admin", action, calls);
  if (batches.length > 0) {
    context.log(`This is for ${count} keepers in all. Execute it before you write another change of keepers or quorum`);
  }
  return batches;
}

/** The registry keeps a revoked keeper's votes. This reports them, and returns their number. */
async function checkOldVotes(session: Session, account: string, { restoreVotes }: KeeperOptions): Promise<number> {
  let [all, contrary] = [0, 0];
  for (const { address } of session.pools()) {
    const { included, flagged, toAdd, toRemove } = await countVotes(session, address, account);
    if (included + flagged === 0) continue;
    session.context.log(
      `Warning: the old votes of ${account} in ${address} count again with the role: ` +
        `${included} to include (${toAdd} not on the list) and ${flagged} to flag (${toRemove} on the list)`,
    );
    all += included + flagged;
    contrary += toAdd + toRemove;
  }
  if (contrary === 0 || restoreVotes) return all;
  throw new ListDaoError(
    "INVALID_INPUT",
    `${account} was a keeper, and its old votes could change the lists (deposits: ${contrary}). ` +
      "Grant the role to a new address, or accept those votes with --restore-votes",
  );
}

async function countVotes({ registry }: Session, pool: string, account: string) {
  const counts = { included: 0, flagged: 0, toAdd: 0, toRemove: 0 };
  const wordCount = await registry.read<bigint>("wordCount", pool);
  for (let from = 0; from < wordCount; from += WORDS_AT_ONCE) {
    const words = await registry.read<bigint[]>("getWords", pool, from, WORDS_AT_ONCE);
    const votes = await registry.read<[bigint[], bigint[]]>("getVotes", pool, account, from, WORDS_AT_ONCE);
    for (const [i, word] of [...words].entries()) {
      const [included = 0n, flagged = 0n] = votes.map((masks) => masks[i]);
      counts.included += countBits(included);
      counts.flagged += countBits(flagged);
      counts.toAdd += countBits(included & ~word);
      counts.toRemove += countBits(flagged & word);
    }
  }
  return counts;
}
