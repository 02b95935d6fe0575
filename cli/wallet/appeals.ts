import { createInterface } from "node:readline";
import { ListDaoError } from "../../sdk/common/errors";
import { quotedLines } from "../../sdk/common/text";
import { isoTime } from "../../sdk/common/time";
import type { Appeal, AppealTarget, AppealTypedData, PoolWallet } from "../../sdk/node";
import type { Invocation } from "../common/command";
import { typedDepositId } from "./arguments";
import { report } from "./output";
import { type Asking, agree } from "./prompt";
import { withWallet } from "./session";
import type { APPEAL_SETTINGS } from "./settings";

type Options = Asking & { api: string; keeper?: string; signElsewhere?: true };
type Call<More = unknown> = Invocation<typeof APPEAL_SETTINGS, Options & More>;

export function appeal(call: Call<{ message: string }>): Promise<void> {
  const { options } = call;
  return withTarget(call, async (wallet, target) => {
    const { depositId } = target;
    const { depositor, warnings, send } = await wallet.prepareAppeal({ ...target, message: options.message });
    await agree(options, [`Appeal for deposit ${depositId}, as ${depositor}.`], warnings);
    const receipt = await send();
    report(options, { depositId, ...receipt, warnings }, [
      `The keeper ${receipt.keeper} has appeal ${receipt.number} for deposit ${depositId}.`,
      "`listdao wallet appeal-status` fetches the reply.",
    ]);
  });
}

export function appealStatus(call: Call): Promise<void> {
  const { options } = call;
  return withTarget(call, async (wallet, target) => {
    const { depositId } = target;
    const { depositor, warnings, send } = await wallet.prepareAppealCheck(target);
    await agree(options, [`Ask about the appeals for deposit ${depositId}, as ${depositor}.`], warnings);
    const appeals = await send();
    const lines = appeals.length > 0 ? appeals.flatMap(describe) : [`Deposit ${depositId} has no appeal there.`];
    report(options, { depositId, appeals, warnings }, lines);
  });
}

const STATES = { open: "no reply yet", cleared: "the deposit was cleared", upheld: "the flag was upheld" };

const describe = ({ number, receivedAt, state, reply }: Appeal): string[] => [
  `Appeal ${number}, of ${isoTime(receivedAt)}: ${STATES[state]}`,
  ...(reply === undefined ? [] : quotedLines(reply)),
];

function withTarget(
  { settings, options, args: [typed = ""] }: Call,
  work: (wallet: PoolWallet, target: AppealTarget) => Promise<void>,
): Promise<void> {
  const { api, keeper, signElsewhere } = options;
  const sign = signElsewhere && askForSignature;
  const target = { depositId: typedDepositId(typed), api, keeper, token: settings.API_TOKEN, sign };
  return withWallet(settings, sign ? "nothing" : "signer", (wallet) => work(wallet, target));
}

async function askForSignature(typedData: AppealTypedData): Promise<string> {
  console.error(`Have the depositor sign this EIP-712 data, and paste the signature:\n${JSON.stringify(typedData)}`);
  const lines = createInterface({ input: process.stdin, output: process.stderr });
  try {
    for await (const line of lines) if (line.trim()) return line.trim();
  } finally {
    lines.close();
  }
  throw new ListDaoError("SIGNER_DECLINED", "No signature was given: nothing was sent");
}
