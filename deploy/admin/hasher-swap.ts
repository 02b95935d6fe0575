import { randomBytes, toBigInt } from "ethers";
import { ListDaoError } from "../../sdk/common/errors";
import { FIELD } from "../../sdk/protocol/field";
import { DeployedContract } from "../core/contract";
import { createHashers, HASHERS, type HasherAddresses } from "../core/hashers";
import type { Steps } from "../core/journal";
import type { Session } from "./session";

const NAMES = ["poseidon2", "poseidon3"] as const;
const RANDOM_TRIALS = 3;

export const hashersOf = async (contract: DeployedContract): Promise<HasherAddresses> => ({
  poseidon2: await contract.read<string>("poseidon2"),
  poseidon3: await contract.read<string>("poseidon3"),
});

/** Takes one contract from its `current` hashers to this release's. */
export class HasherSwap {
  #next: HasherAddresses;

  constructor(
    private readonly session: Session,
    private readonly current: HasherAddresses,
  ) {
    this.#next = current;
  }

  /** One pair serves the whole deployment, so only the first swap deploys it. */
  async obtain(steps: Steps): Promise<HasherAddresses> {
    const { context, record } = this.session;
    const isThisRelease = await Promise.all(
      NAMES.map(async (name) => (await context.provider.getCode(record[name])) === HASHERS[name].deployedBytecode),
    );
    const { poseidon2, poseidon3 } = isThisRelease.every(Boolean) ? record : await createHashers(steps);
    this.#next = { poseidon2, poseidon3 };
    return this.#next;
  }

  /** Stored nodes and notes were hashed by the current pair, so a pair that differed would make them unusable. */
  async checkAndRecord(): Promise<void> {
    const { provider, log } = this.session.context;
    for (const name of NAMES) {
      const { abi, arity } = HASHERS[name];
      const [current, next] = [this.current[name], this.#next[name]];
      const hashAt = (address: string, inputs: bigint[]) =>
        new DeployedContract(provider, address, abi).read<bigint>("hash", inputs);
      for (const inputs of trialInputs(arity)) {
        if ((await hashAt(current, inputs)) === (await hashAt(next, inputs))) continue;
        const message = `The new hasher ${next} and the current one, ${current}, differ on [${inputs.join(", ")}], so nothing was upgraded`;
        throw new ListDaoError("INVALID_DEPLOYMENT", message);
      }
    }
    log("The new hashers give the same results as the current ones");
    await this.session.update(() => this.#next);
  }
}

function trialInputs(arity: number): bigint[][] {
  const random = () => toBigInt(randomBytes(32)) % FIELD;
  const kinds = [() => 0n, () => FIELD - 1n, ...Array<typeof random>(RANDOM_TRIALS).fill(random)];
  return kinds.map((element) => Array.from({ length: arity }, element));
}
