import { ZeroAddress } from "ethers";
import { batchCall } from "../../sdk/chain/batch-call";
import type { Block } from "../../sdk/chain/blocks";
import { poolAt, registryAbi, registryAt, WORDS_PER_READ } from "../../sdk/chain/contracts";
import { WrongEvents } from "../../sdk/chain/event-checks";
import type { ChainEvent } from "../../sdk/chain/events";
import { hasRoleData } from "../../sdk/chain/roles";
import type { Rpc } from "../../sdk/chain/rpc";
import { WORD_BITS } from "../../sdk/protocol/bitmap";
import { groupBy } from "../../service/database/batches";
import { getMeta, setMeta } from "../../service/database/meta";
import type { Db, SettingName } from "../../service/database/schema";
import { type PoolState, RegistryState } from "../state/registry-state";

const NOBODY = { address: ZeroAddress, earlier: [] };
/** What these say never changes, so `checkEvents` has dealt with them. */
const LASTING = ["Deposited", "Withdrawn", "Exited", "Checkpointed"];

function checkSame(what: string, indexed: unknown, stored: unknown): void {
  if (`${indexed}` !== `${stored}`.toLowerCase()) throw new WrongEvents(`events do not lead to ${what}`);
}

/**
 * Compares what events can change, such as votes, words and roles, with what the contracts store. A node that prunes
 * shows only how things stand now, so it runs once the index is at the head.
 */
export class StateCheck {
  #isDue = true;
  #state?: RegistryState;

  constructor(
    private readonly db: Db,
    private readonly rpc: Rpc,
    private readonly registry: string,
  ) {}

  noteStored(events: readonly ChainEvent[]): void {
    this.#isDue ||= events.some(({ name }) => !LASTING.includes(name));
  }

  /** The last block at which the index agreed with the contracts. A fault lies after it. */
  async lastAgreed(): Promise<number> {
    return (await getMeta(this.db, "agreedBlock")) ?? -1;
  }

  /** The index must end at `head`. It throws `WrongEvents` at a difference. */
  async run({ number: block }: Block): Promise<void> {
    if (!this.#isDue) return;
    const since = await this.lastAgreed();
    const state = await RegistryState.load(this.db, NOBODY, this.#state);
    this.#state = state;
    const registry = registryAt(this.rpc, this.registry, block);
    checkSame(
      "the registry's keepers",
      [...state.keepers].sort(),
      [...(await registry.keepers())].map((keeper) => keeper.toLowerCase()).sort(),
    );
    checkSame("the registry's quorum", state.quorum, await registry.quorum());
    await this.#checkRoles(since, block);
    for (const pool of state.pools.values()) {
      checkSame(
        `the waiting period of ${pool.address}`,
        pool.waitingPeriod ?? 0,
        await registry.waitingPeriod(pool.address),
      );
      await this.#checkSettings(pool.address, since, block);
      await this.#checkEpochs(pool, since, block);
      await this.#checkWords(pool, state.keepers, block);
    }
    await setMeta(this.db, "agreedBlock", block);
    this.#isDue = false;
  }

  /** A revocation that names the wrong account leaves the right one standing, so any change has all asked about. */
  async #checkRoles(since: number, block: number): Promise<void> {
    const rows = await this.db.selectFrom("roles").selectAll().orderBy("sequence").execute();
    if (!rows.some((row) => row.block > since)) return;
    const newest = new Map(rows.map((row) => [`${row.contract} ${row.role} ${row.account}`, row]));
    for (const [to, held] of groupBy([...newest.values()], (row) => row.contract)) {
      const calls = held.map(({ role, account }) => hasRoleData(role, account));
      const answers = await batchCall(this.rpc, { to, calls, block });
      checkSame(
        `the roles in ${to}`,
        held.map((row) => row.is_granted),
        answers.map(Number),
      );
    }
  }

  async #checkSettings(address: string, since: number, block: number): Promise<void> {
    const pool = poolAt(this.rpc, address, block);
    // An upgrade can fix a denomination, and that overrides the limits without an event.
    const limit = async (end: 0 | 1) =>
      (await pool.denomination()) === 0n ? (await pool.depositLimits())[end] : undefined;
    const views: Partial<Record<SettingName, () => Promise<unknown>>> = {
      paused: () => pool.paused(),
      sanctions_oracle: () => pool.sanctionsOracle(),
      minimum_deposit: () => limit(0),
      maximum_deposit: () => limit(1),
    };
    const rows = await this.db
      .selectFrom("settings")
      .select(["name", "value"])
      .where("subject", "=", address)
      .where("block", ">", since)
      .orderBy("sequence")
      .execute();
    for (const [name, value] of new Map(rows.map((row) => [row.name, row.value]))) {
      checkSame(`the setting ${name} of ${address}`, value, (await views[name]?.()) ?? value);
    }
  }

  async #checkEpochs({ id, address }: PoolState, since: number, block: number): Promise<void> {
    const registry = registryAt(this.rpc, this.registry, block);
    const what = `the roots of the list of ${address}`;
    const epochs = this.db.selectFrom("epochs").select(["epoch", "root", "is_removal"]).where("pool", "=", id);
    const before = await epochs.where("block", "<=", since).orderBy("epoch", "desc").limit(1).execute();
    const rows = [...before, ...(await epochs.where("block", ">", since).orderBy("epoch").execute())];
    const newest = Number(await registry.currentEpoch(address));
    checkSame(what, before[0]?.epoch ?? 0, newest - rows.length + before.length);
    checkSame(what, rows.at(-1)?.epoch ?? 0, newest);
    checkSame(what, BigInt(rows.at(-1)?.root ?? 0), await registry.currentRoot(address));

    // The registry keeps no trace of the roots that a removal voided, but the last of them shows where that was.
    const removal = rows.findLastIndex(({ is_removal }) => is_removal === 1);
    const valid = new Set(rows.slice(Math.max(removal, 0)).map(({ root }) => root));
    const roots = rows.slice(Math.max(removal - 1, 0)).map(({ root }) => root);
    const calls = roots.map((root) => registryAbi.encodeFunctionData("isValidRoot", [address, root]));
    const answers = await batchCall(this.rpc, { to: this.registry, calls, block });
    for (const [i, root] of roots.entries()) checkSame(what, valid.has(root), Number(answers[i]) === 1);
  }

  async #checkWords(pool: PoolState, keepers: ReadonlySet<string>, block: number): Promise<void> {
    const registry = registryAt(this.rpc, this.registry, block);
    const { address } = pool;
    checkSame(`the length of the list of ${address}`, pool.words.length, await registry.wordCount(address));
    // A deposit can be barred before its word is on the list.
    const wordsInUse = Math.ceil(Number(await poolAt(this.rpc, address, block).depositCount()) / WORD_BITS);
    for (let from = 0; from < wordsInUse; from += WORDS_PER_READ) {
      const count = Math.min(WORDS_PER_READ, wordsInUse - from);
      const compare = (what: string, stored: readonly bigint[], indexed: (index: number) => bigint | undefined) => {
        if (stored.some((word, i) => word !== (indexed(from + i) ?? 0n))) {
          throw new WrongEvents(`events do not lead to the ${what} that the registry stores for ${address}`);
        }
      };
      compare("words", await registry.getWords(address, from, count), (index) => pool.words[index]);
      compare("bars", await registry.getBars(address, from, count), (index) => pool.bars[index]);
      for (const keeper of new Set([...keepers, ...pool.votes.keys()])) {
        const [included, flagged] = await registry.getVotes(address, keeper, from, count);
        compare("votes", included, (index) => pool.masksOf(keeper, index).included);
        compare("votes", flagged, (index) => pool.masksOf(keeper, index).flagged);
      }
    }
  }
}
