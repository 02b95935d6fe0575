import { getAddress } from "ethers";
import type { z } from "zod";
import type { STANDALONE_TRACE_SETTINGS } from "../../keeper/tracing/standalone/settings";
import { traceAddress } from "../../keeper/tracing/standalone/trace-address";
import { parseInput } from "../../sdk/common/parse";
import { addressSchema, amount, text, wholeNumber } from "../../service/settings/parsers";
import type { Invocation } from "../common/command";
import { stopSignal } from "../common/stop-signal";
import { traceLines } from "../common/trace-lines";

type Options = { amount?: string; block?: string; token?: string; json?: true };

const lowerCaseAddress = addressSchema.transform((address) => address.toLowerCase());
const baseUnits = text.regex(/^\d{1,78}$/, "must be a whole number of the token's smallest unit").transform(BigInt);

export async function trace({
  settings,
  options,
  args: [subject],
}: Invocation<typeof STANDALONE_TRACE_SETTINGS, Options>): Promise<void> {
  const option = <Value>(name: keyof Options, schema: z.ZodType<Value>) =>
    parseInput(schema.optional(), options[name], `--${name}`);
  const address = parseInput(lowerCaseAddress, subject, "The address");
  const units: z.ZodType<bigint> = options.token ? baseUnits : amount(18);
  const imagined = {
    asset: option("token", lowerCaseAddress),
    amount: option(
      "amount",
      units.refine((value) => value > 0n, "must be above 0"),
    ),
    block: option("block", wholeNumber(0, 2 ** 31 - 1)),
  };
  const warn = (message: string) => process.stderr.write(`warning: ${message}\n`);
  const { verdict, traces, names } = await traceAddress(address, imagined, settings, warn, stopSignal());
  if (options.json)
    return console.log(JSON.stringify({ address: getAddress(address), verdict, traces, names }, null, 2));

  const paragraphs = traces.map(({ pool, depositId, trace }) => [
    pool ? `Deposit ${depositId} of pool ${getAddress(pool)}` : standInFor(trace.hash),
    ...traceLines(trace, names).map((line) => `  ${line}`),
  ]);
  console.log([[`${getAddress(address)}: ${verdict}`], ...paragraphs].map((lines) => lines.join("\n")).join("\n\n"));
}

const standInFor = (hash?: string) =>
  hash ? `Its largest payment, in ${hash}, taken for a deposit` : "Money that it held";
