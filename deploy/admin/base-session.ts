import type { Provider, Signer } from "ethers";
import { ListDaoError } from "../../sdk/common/errors";
import type { Build } from "../core/build";
import { chainIdOf } from "../core/chain";
import { requireDeployer } from "../core/connect";
import { DeployedContract } from "../core/contract";
import { replaceJsonFile } from "../core/files";
import type { DeployContext } from "../core/journal";
import { type BaseRecord, isOnChain, type RecordKind } from "../core/record";

export interface AdminContext extends Omit<DeployContext, "signer"> {
  provider: Provider;
  /** Writing a batch takes no key. */
  signer?: Signer;
  /** A Safe that holds the role itself, as a guardian may. Its calls go into a batch. */
  safe?: string;
}

/** Reads a deployment file, whose contracts must be on the node's chain. */
export async function openRecord<R extends BaseRecord>(context: AdminContext, kind: RecordKind<R>): Promise<R> {
  const record = await kind.read(context.file);
  if (await isOnChain(context.provider, kind, record)) return record;
  const chainId = await chainIdOf(context.provider);
  const reason =
    chainId === record.chainId
      ? "the node does not have its contracts: a restarted local chain needs a new deployment"
      : `the node is on chain ${chainId}`;
  throw new ListDaoError("INVALID_DEPLOYMENT", `${context.file} is of chain ${record.chainId}, but ${reason}`);
}

/** What the administration of any kind of deployment needs. */
export class BaseSession<R extends BaseRecord = BaseRecord> {
  protected constructor(
    readonly context: AdminContext,
    private readonly kind: RecordKind<R>,
    public record: R,
  ) {}

  contract(name: keyof Build["artifacts"], address: string): DeployedContract {
    return new DeployedContract(this.context.provider, address, this.context.build.artifacts[name].abi);
  }

  deployContext(): DeployContext {
    return { ...this.context, signer: requireDeployer(this.context.signer) };
  }

  /** Changes the file as it is now, which another task may have changed while this one waited for the chain. */
  async update(change: (record: R) => Partial<R>): Promise<void> {
    const current = await this.kind.read(this.context.file);
    if (
      this.kind.mainContractOf(current) !== this.kind.mainContractOf(this.record) ||
      current.chainId !== this.record.chainId
    ) {
      throw new ListDaoError("INVALID_DEPLOYMENT", `${this.context.file} now holds another deployment`);
    }
    this.record = { ...current, ...change(current) };
    await replaceJsonFile(this.context.file, this.record);
  }
}
