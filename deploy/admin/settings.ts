import { ZeroAddress } from "ethers";
import { z } from "zod";
import { ListDaoError } from "../../sdk/common/errors";
import { parseInput } from "../../sdk/common/parse";
import { accountSchema, amountSchema, durationSchema } from "../core/config";
import { amountOf, checkOracle } from "../core/pool-terms";
import { type Batches, performAs } from "./perform";
import type { Session } from "./session";

export function warnIfBelowQuorum({ context }: Session, keepers: number, quorum: number): void {
  if (keepers >= quorum) return;
  context.log(
    `Warning: with a quorum of ${quorum} and only ${keepers} to vote, no deposit can join a list until the admin adds a keeper or runs set-quorum`,
  );
}

export async function setQuorum(session: Session, args: { quorum: string }): Promise<Batches> {
  const quorum = Number(
    parseInput(z.string().regex(/^\d{1,2}$/, "must be a number up to 16"), args.quorum, "The quorum"),
  );
  const keepers = await session.registry.read<string[]>("keepers");
  warnIfBelowQuorum(session, keepers.length, quorum);
  const call = session.registry.call("setMinimumQuorum", quorum);
  return performAs(session, "admin", `set the minimum quorum to ${quorum}`, [call]);
}

export async function setWaitingPeriod(session: Session, args: { period: string; pool?: string }): Promise<Batches> {
  const { address } = session.pool(args.pool);
  const call = session.registry.call(
    "setWaitingPeriod",
    address,
    parseInput(durationSchema, args.period, "The period"),
  );
  return performAs(session, "admin", `set the waiting period of ${address} to ${args.period}`, [call]);
}

export async function setLimits(
  session: Session,
  args: { minimum: string; maximum: string; pool?: string },
): Promise<Batches> {
  const pool = session.pool(args.pool);
  if ((await pool.read<bigint>("denomination")) !== 0n) {
    throw new ListDaoError("INVALID_INPUT", `${pool.address} has a denomination, so it takes no deposit limits`);
  }
  const { minimum, maximum } = parseInput(z.object({ minimum: amountSchema, maximum: amountSchema }), args, "A limit");
  const asset = await pool.read<string>("asset");
  const limits = await Promise.all([minimum, maximum].map((text) => amountOf(session.context.provider, asset, text)));
  const action = `set the deposit limits of ${pool.address} to ${minimum} and ${maximum}`;
  return performAs(session, "admin", action, [pool.call("setDepositLimits", ...limits)]);
}

export async function setOracle(session: Session, args: { oracle: string; pool?: string }): Promise<Batches> {
  const pool = session.pool(args.pool);
  const oracle = args.oracle === "none" ? ZeroAddress : parseInput(accountSchema, args.oracle, "The oracle");
  await checkOracle(session.context.provider, oracle);
  const action = `set the sanctions oracle of ${pool.address} to ${args.oracle}`;
  return performAs(session, "admin", action, [pool.call("setSanctionsOracle", oracle)]);
}
