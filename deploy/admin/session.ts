import type { Provider, Signer } from "ethers";
import { addressSchema } from "../../sdk/address";
import { ListDaoError } from "../../sdk/errors";
import type { Build } from "../core/build";
import { chainIdOf } from "../core/chain";
import { parseInput } from "../core/config";
import { DeployedContract } from "../core/contract";
import { replaceJsonFile } from "../core/files";
import type { DeployContext } from "../core/journal";
import { type DeploymentRecord, isOnChain, readRecord } from "../core/record";

export interface AdminContext extends Omit<DeployContext, "signer"> {
  provider: Provider;
  /** Writing a batch takes no key. */
  signer?: Signer;
  /** A Safe that holds the role itself, as a guardian may. Its calls go into a batch. */
  safe?: string;
}

/** A deployment, open for administration. */
export class Session {
  readonly registry: DeployedContract;

  private constructor(
    readonly context: AdminContext,
    public record: DeploymentRecord,
  ) {
    this.registry = this.contract("AssociationRegistry", record.registry);
  }

  static async open(context: AdminContext): Promise<Session> {
    const record = await readRecord(context.file);
    if (await isOnChain(context.provider, record)) return new Session(context, record);
    const chainId = await chainIdOf(context.provider);
    const reason =
      chainId === record.chainId
        ? "the node does not have its contracts: a restarted local chain needs a new deployment"
        : `the node is on chain ${chainId}`;
    throw new ListDaoError("INVALID_DEPLOYMENT", `${context.file} is of chain ${record.chainId}, but ${reason}`);
  }

  contract(name: keyof Build["artifacts"], address: string): DeployedContract {
    return new DeployedContract(this.context.provider, address, this.context.build.artifacts[name].abi);
  }

  /** The pool with this address or position. It may go unnamed only if it is the one pool, as deposit ids repeat. */
  pool(name?: string): DeployedContract {
    const { pools } = this.record;
    if (name === undefined && pools.length > 1) {
      throw new ListDaoError("INVALID_INPUT", `There are ${pools.length} pools: name one with --pool`);
    }
    const wanted = name ?? "0";
    const address = /^\d+$/.test(wanted)
      ? pools[Number(wanted)]?.address
      : parseInput(addressSchema, wanted, "The pool");
    const pool = this.pools().find((candidate) => candidate.address === address);
    if (!pool) throw new ListDaoError("INVALID_INPUT", `${this.context.file} has no pool ${wanted}`);
    return pool;
  }

  /** Pending pools too: they take deposits, and must not miss a change of role or a pause. */
  pools(): DeployedContract[] {
    const { pools, pendingPools = [] } = this.record;
    return [...pools, ...pendingPools].map(({ address }) => this.contract("PrivacyPool", address));
  }

  deployContext(): DeployContext {
    const { signer } = this.context;
    if (!signer)
      throw new ListDaoError("INVALID_SETTING", "DEPLOYER_PRIVATE_KEY is not set, and this task deploys code");
    return { ...this.context, signer };
  }

  /** Changes the file as it is now, which another task may have changed while this one waited for the chain. */
  async update(change: (record: DeploymentRecord) => Partial<DeploymentRecord>): Promise<void> {
    const current = await readRecord(this.context.file);
    if (current.registry !== this.record.registry || current.chainId !== this.record.chainId) {
      throw new ListDaoError("INVALID_DEPLOYMENT", `${this.context.file} now holds another deployment`);
    }
    this.record = { ...current, ...change(current) };
    await replaceJsonFile(this.context.file, this.record);
  }
}
