import { addressSchema } from "../../sdk/common/address";
import { ListDaoError } from "../../sdk/common/errors";
import { parseInput } from "../../sdk/common/parse";
import type { DeployedContract } from "../core/contract";
import { type DeploymentRecord, POOLS_RECORD } from "../core/record";
import { type AdminContext, BaseSession, openRecord } from "./base-session";

/** A deployment of the registry and its pools, open for administration. */
export class Session extends BaseSession<DeploymentRecord> {
  readonly registry = this.contract("AssociationRegistry", this.record.registry);

  static async open(context: AdminContext): Promise<Session> {
    return new Session(context, POOLS_RECORD, await openRecord(context, POOLS_RECORD));
  }

  /** The pool with this address or position. It is optional only if there is one pool, as deposit ids repeat across pools. */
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
}
