import { formatEther, Interface, id, type Result, ZeroAddress, ZeroHash } from "ethers";
import { GUARDIAN_ROLE, KEEPER_ROLE, REVIEWER_ROLE, UPGRADER_ROLE } from "../chain/roles";
import { DAY, HOUR, isoTime } from "../common/time";
import type { Governance, ScheduledChange, ScheduledOperation } from "./governance";
import type { Call, WaitingOperation } from "./timelock";

/** What the sentences can name. Addresses have their checksums. */
export interface Names {
  registry: string;
  pools: readonly string[];
  /** The reader's own, which is called "this pool". */
  ownPool?: string;
}

interface Setting extends Names {
  timelock: string;
  delay: number;
  renouncedPools: readonly string[];
}

type Party = "pool" | "registry" | "timelock";

interface Meaning {
  kind: ScheduledChange["kind"];
  on: Party[];
  /** `name` is that of the contract that is called. */
  say(args: Result, name: string, setting: Setting): string;
}

const ROLES: Record<string, [name: string, power: string]> = {
  [ZeroHash]: ["admin", "give out every role"],
  [UPGRADER_ROLE]: ["upgrader", "replace the code"],
  [GUARDIAN_ROLE]: ["guardian", "stop things in an emergency"],
  [KEEPER_ROLE]: ["keeper", "vote on which deposits are listed"],
  [REVIEWER_ROLE]: ["reviewer", "settle doubtful deposits"],
  [id("PROPOSER_ROLE")]: ["proposer", "schedule changes"],
  [id("EXECUTOR_ROLE")]: ["executor", "carry out a change once its delay is over"],
  [id("CANCELLER_ROLE")]: ["canceller", "cancel a scheduled change"],
};

const roleOf = (role: string) => (ROLES[role] ? `the ${ROLES[role][0]} role` : `the unknown role ${role}`);
const plural = (count: number | bigint, noun: string) => `${count} ${noun}${Number(count) === 1 ? "" : "s"}`;
const listOf = (items: Iterable<string>) => new Intl.ListFormat("en").format(new Set(items));

/** In the largest unit that loses nothing: a delay of 71 hours is not "2 days". */
function exactDuration(seconds: number | bigint): string {
  const units = Object.entries({ day: DAY, hour: HOUR, minute: 60 });
  const [unit, size] = units.find(([, size]) => seconds > 0 && BigInt(seconds) % BigInt(size) === 0n) ?? ["second", 1];
  return plural(BigInt(seconds) / BigInt(size), unit);
}

const ANY: Party[] = ["pool", "registry", "timelock"];
const setting = (on: Party, say: Meaning["say"]): Meaning => ({ kind: "setting", on: [on], say });
const lossOfRole: Meaning = {
  kind: "role",
  on: ANY,
  say: ([role, account], name) => `Take ${roleOf(role)} of ${name} away from ${account}.`,
};

const MEANINGS: Record<string, Meaning> = {
  "upgradeToAndCall(address,bytes)": {
    kind: "upgrade",
    on: ANY,
    say: ([code, data], name) =>
      `Replace the code of ${name} with the code at ${code}${data === "0x" ? "" : ", and run a call in the new code"}.`,
  },
  "grantRole(bytes32,address)": {
    kind: "role",
    on: ANY,
    say: ([role, account], name) => {
      const holder = account === ZeroAddress && role === id("EXECUTOR_ROLE") ? "everyone" : account;
      return `Give ${roleOf(role)} of ${name} to ${holder}${ROLES[role] ? `, who can then ${ROLES[role][1]}` : ""}.`;
    },
  },
  "revokeRole(bytes32,address)": lossOfRole,
  "renounceRole(bytes32,address)": lossOfRole,
  "revokeKeeper(address)": {
    kind: "role",
    on: ["registry"],
    say: ([keeper], name) => `Take the keeper role of ${name} away from ${keeper}.`,
  },
  "updateDelay(uint256)": {
    kind: "delay",
    on: ["timelock"],
    say: ([delay], _, { delay: now }) => {
      const effect = delay === 0n ? ", so that later changes need no notice" : "";
      const verb = delay < now ? "Shorten" : "Change";
      return `${verb} the timelock's delay from ${exactDuration(now)} to ${exactDuration(delay)}${effect}.`;
    },
  },
  "renounceUpgrades()": setting("pool", (_, name) => `Make the code of ${name} final, so that nobody can replace it.`),
  "pause()": setting("pool", (_, name) => `Pause ${name}. Exits keep working.`),
  "unpause()": setting("pool", (_, name) => `End the pause of ${name}.`),
  "setDepositLimits(uint256,uint256)": setting(
    "pool",
    ([least, most], name) => `Let ${name} take deposits from ${least} to ${most}, in its asset's smallest unit.`,
  ),
  "setSanctionsOracle(address)": setting("pool", ([oracle], name) =>
    oracle === ZeroAddress ? `Remove the sanctions oracle of ${name}.` : `Give ${name} the sanctions oracle ${oracle}.`,
  ),
  "registerPool(address,uint256)": setting(
    "registry",
    ([pool, period]) => `Register the pool ${pool}, with a waiting period of ${exactDuration(period)}.`,
  ),
  "setWaitingPeriod(address,uint256)": setting(
    "registry",
    ([pool, period], _, names) => `Set the waiting period of ${poolName(pool, names)} to ${exactDuration(period)}.`,
  ),
  "setMinimumQuorum(uint256)": setting(
    "registry",
    ([quorum]) => `Require the votes of at least ${plural(quorum, "keeper")} to list a deposit.`,
  ),
  "pardon(address,uint256[])": setting(
    "registry",
    ([pool, ids], _, names) => `Lift the bar on ${plural(ids.length, "deposit")} of ${poolName(pool, names)}.`,
  ),
};

const calls = new Interface(Object.keys(MEANINGS).map((signature) => `function ${signature}`));

function poolName(pool: string, { ownPool }: Names): string {
  if (!ownPool) return `the pool ${pool}`;
  return pool === ownPool ? "this pool" : `another pool (${pool})`;
}

const nameOf = (contract: string, names: Names) =>
  contract === names.registry ? "the registry" : poolName(contract, names);

function partyAt(target: string, { timelock, registry, pools }: Setting): Party | undefined {
  if (target === timelock) return "timelock";
  if (target === registry) return "registry";
  return pools.includes(target) ? "pool" : undefined;
}

function decode(data: string) {
  try {
    const call = calls.parseTransaction({ data });
    // A field that is out of range throws only when it is read.
    call?.args.toArray(true);
    return call ?? undefined;
  } catch {
    return undefined;
  }
}

function describeChange({ target, value, data }: Call, setting: Setting): ScheduledChange {
  const party = partyAt(target, setting);
  const name = party === "timelock" ? "the timelock" : party ? nameOf(target, setting) : target;
  const call = decode(data);
  const meaning = call && MEANINGS[call.signature];
  const payment = value > 0n ? ` It sends ${formatEther(value)} of the chain's own coin.` : "";
  // The same four bytes can mean anything to a contract that is not one of ours.
  if (!call || !meaning || !party || !meaning.on.includes(party)) {
    const hint = call
      ? `, which looks like ${call.name}`
      : data.length >= 10
        ? `, to function ${data.slice(0, 10)}`
        : "";
    const description = `Make an unknown call to ${name}${hint}. What it does is not known.${payment}`;
    return { kind: "unknown", target, data, description };
  }
  const isVoid = meaning.kind === "upgrade" && setting.renouncedPools.includes(target);
  const remark = isVoid ? " That will fail, because the pool's code is final." : "";
  return { kind: meaning.kind, target, data, description: meaning.say(call.args, name, setting) + payment + remark };
}

export function describeOperation(operation: WaitingOperation, setting: Setting, now: number): ScheduledOperation {
  const { timelock } = setting;
  const { id, transactionHash, readyAt } = operation;
  const changes = operation.calls.map((call) => describeChange(call, setting));
  if (!operation.isWhole) {
    const description = "It may make further calls, which the node did not give.";
    changes.push({ kind: "unknown", target: timelock, data: "0x", description });
  }
  const isReady = readyAt <= now;
  const time = isoTime(readyAt).replace("T", " ").replace("Z", " UTC");
  const when = isReady ? `at any moment, since its delay ended on ${time}` : `from ${time}`;
  const what = changes.map(({ description }) => description).join(" ");
  const description = `A scheduled change can take effect ${when}: ${what}`;
  return { timelock, id, transactionHash, readyAt, isReady, changes, description };
}

export const NOT_KNOWN =
  "It is not known whether an upgrade or a change of role is scheduled, beyond any that is shown.";

/** Describes what accounts can do without a timelock. Undefined if there is no such account. */
export function describeNoDelay(
  { controllers, renouncedPools }: Pick<Governance, "controllers" | "renouncedPools">,
  names: Names,
): string | undefined {
  const atOnce = controllers.filter(({ delay }) => delay === 0);
  const sentences = [...new Set(atOnce.map(({ account }) => account))].map((account) => {
    const contracts = atOnce.filter((controller) => controller.account === account).map(({ contract }) => contract);
    const over = (isFinal: boolean) =>
      listOf(contracts.filter((c) => renouncedPools.includes(c) === isFinal).map((c) => nameOf(c, names)));
    // An admin can make itself the upgrader.
    const [code, roles] = [over(false), over(true)];
    const powers = listOf(
      [code && `replace the code of ${code}`, roles && `change the roles and settings of ${roles}`].filter(Boolean),
    );
    return `${account} can ${powers} at any moment, with no delay and no notice.`;
  });
  return sentences.join(" ") || undefined;
}

export function summarize(found: Omit<Governance, "summary">, names: Names): string {
  const { problem, scheduled, controllers, renouncedPools } = found;
  const noDelay = describeNoDelay(found, names);
  const sentences = [
    scheduled.length > 0 && `${plural(scheduled.length, "change")} ${scheduled.length === 1 ? "is" : "are"} scheduled.`,
    problem && NOT_KNOWN,
    noDelay,
  ];
  if (!problem && !noDelay) {
    const notice = controllers.length > 0 && exactDuration(Math.min(...controllers.map(({ delay }) => delay)));
    sentences.push(
      scheduled.length === 0 && "No upgrade or change of role is scheduled.",
      notice ? `A new one must wait ${notice} in a timelock.` : "Nobody is left who could make one.",
    );
  }
  sentences.push(...renouncedPools.map((pool) => `The code of ${poolName(pool, names)} is final.`));
  return sentences.filter(Boolean).join(" ");
}
