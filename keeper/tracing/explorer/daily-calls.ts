import { z } from "zod";
import { ListDaoError } from "../../../sdk/common/errors";
import { SerialQueue } from "../../../sdk/common/serial-queue";
import { clockSeconds, DAY, isoTime } from "../../../sdk/common/time";
import type { SourceMemory } from "../../../service/lists/source";

const savedCount = z.object({ version: z.literal(1), day: z.int(), calls: z.int().nonnegative() });

/** Counts an explorer's calls by the day in UTC, and refuses those past the limit. */
export class DailyCalls {
  readonly #queue = new SerialQueue();
  #count?: { day: number; calls: number };

  /** With a `memory`, the count outlives a restart. */
  constructor(
    private readonly limit: number,
    private readonly memory?: SourceMemory,
    private readonly now: () => number = clockSeconds,
  ) {}

  /** A call is saved before it is made, so that a crash can only count too many. */
  take(): Promise<void> {
    return this.#queue.run(async () => {
      const day = Math.floor(this.now() / DAY);
      this.#count ??= savedCount.safeParse(await this.memory?.load()).data;
      const calls = this.#count?.day === day ? this.#count.calls : 0;
      if (calls >= this.limit) {
        const until = isoTime((day + 1) * DAY);
        throw new ListDaoError("SOURCE_FAILED", `The explorer's ${this.limit} calls a day are used up until ${until}`);
      }
      this.#count = { day, calls: calls + 1 };
      await this.memory?.save({ version: 1, ...this.#count });
    });
  }
}
