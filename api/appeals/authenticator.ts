import type { Request, Response } from "express";
import type { DepositRow } from "../../keeper";
import { digestOf, MAX_SIGNATURE_SECONDS } from "../../sdk/appeals/wire";
import { Follower } from "../../sdk/chain/follower";
import type { Rpc } from "../../sdk/chain/rpc";
import { clockSeconds, HOUR } from "../../sdk/common/time";
import { getMeta } from "../../service/database/meta";
import { clientOf } from "../../service/serving/client-of";
import type { RateLimiter } from "../access/rate-limit";
import { isAcceptedByContract, isSignedByKey } from "../access/signatures";
import { HttpError, unavailable } from "../http/errors";
import type { Reader } from "../reading/reader";
import { getDepositRow } from "./queries";

/** Per minute. The API calls its node only for a signature that was not made by the depositor's own key. */
export const SIGNED_LIMITS = { perClient: 20, nodePerClient: 5, nodeInAll: 120 };

interface Signed {
  pool?: string | undefined;
  deposit_id: number;
  commitment: string;
  message?: string;
  nonce: string;
  expiry: number;
  signature: string;
}

/** A request that the depositor is known to have signed. */
export interface Authentic {
  deposit: DepositRow;
  digest: string;
  expiry: number;
}

/** Lets in only what a deposit's depositor signed for this keeper. Nothing here depends on the deposit's status. */
export class Authenticator {
  #follower: Follower | undefined;

  constructor(
    private readonly reader: Reader,
    private readonly limiter: RateLimiter,
    private readonly connect: ((chainId: number) => Rpc) | undefined,
  ) {}

  terms() {
    return this.reader.read(async ({ db, indexVersion }) => {
      const [keeper, deployment] = [await getMeta(db, "keeper"), await getMeta(db, "deployment")];
      if (!keeper || !deployment) throw unavailable("No keeper has run on this database yet");
      return { keeper: keeper.address, chainId: deployment.chainId, block: indexVersion.block };
    });
  }

  async check(signed: Signed, request: Request, response: Response): Promise<Authentic> {
    const { deposit_id: depositId, commitment, message, nonce, expiry, signature } = signed;
    const client = clientOf(request);
    await this.limiter.take(`appeals ${client}`, SIGNED_LIMITS.perClient, response);
    requireCurrent(expiry);

    const { keeper, chainId, block } = await this.terms();
    const { pool, deposit } = await this.reader.read(async (snapshot) => {
      const list = await snapshot.list({ pool: signed.pool });
      return { pool: list.poolAddress, deposit: await getDepositRow(snapshot.db, list.pool, depositId) };
    });
    if (!deposit) throw new HttpError(404, "deposit_id is no deposit that this keeper has indexed yet");
    if (deposit.commitment !== commitment) {
      throw new HttpError(409, "commitment is not that deposit's: a reorg may have given its id to another");
    }

    const { depositor } = deposit;
    const digest = digestOf({ chainId, pool, keeper, depositor, depositId, commitment, message, nonce, expiry });
    if (!isSignedByKey(depositor, digest, signature)) {
      await this.limiter.take(`appeals by contracts ${client}`, SIGNED_LIMITS.nodePerClient, response);
      await this.limiter.take("all appeals by contracts", SIGNED_LIMITS.nodeInAll, response);
      if (!this.connect) throw unavailable("This server has no node, so it cannot check a contract wallet's signature");
      this.#follower ??= new Follower(this.connect(chainId));
      if (!(await isAcceptedByContract(this.#follower, { address: depositor, hash: digest, signature }, block))) {
        throw new HttpError(403, "signature is not the depositor's, for this keeper and this request");
      }
    }
    return { deposit, digest, expiry };
  }
}

function requireCurrent(expiry: number): void {
  const left = expiry - clockSeconds();
  if (left <= 0) throw new HttpError(400, "expiry has passed: check your clock, and sign again");
  if (left > MAX_SIGNATURE_SECONDS) {
    throw new HttpError(400, `expiry must be within ${MAX_SIGNATURE_SECONDS / HOUR} hours: check your clock`);
  }
}
