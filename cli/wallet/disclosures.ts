import { formatAmount, readAsset } from "../../sdk/chain/asset";
import { poolAt } from "../../sdk/chain/contracts";
import { DEVELOPMENT_KEY_NOTICE, usesDevelopmentKey } from "../../sdk/common/deployment";
import { isoTime } from "../../sdk/common/time";
import { checkDisclosure as check } from "../../sdk/node";
import { readJsonFile } from "../../sdk/node/text-file";
import { parseDisclosure } from "../../sdk/wallet/disclosure/disclosure";
import { connectChain } from "../../service/chain/connect";
import type { CHAIN_SETTINGS } from "../../service/chain/settings";
import type { Invocation } from "../common/command";
import { table } from "../common/table";
import { type Reporting, report } from "./output";
import { type WalletGroup, withProgress, withWallet } from "./session";

export function disclose({ settings, options, args: [withdrawal = ""] }: Invocation<WalletGroup, { message: string }>) {
  return withWallet(settings, "phrase", async (wallet) => {
    const disclosure = await wallet.disclose({ withdrawal, message: options.message });
    console.error(`This links the withdrawal to deposit ${disclosure.depositId} for good, and can be passed on.`);
    console.log(JSON.stringify(disclosure, null, 2));
  });
}

export async function checkDisclosure({ settings, options, args }: Invocation<typeof CHAIN_SETTINGS, Reporting>) {
  const disclosure = parseDisclosure(await readJsonFile(args[0] ?? "", "INVALID_DISCLOSURE"));
  const { deployment, rpc } = await connectChain(settings);
  if (usesDevelopmentKey(deployment)) console.error(`warning: ${DEVELOPMENT_KEY_NOTICE}`);
  const link = await withProgress((onProgress) =>
    check(disclosure, { rpc: settings.RPC_URL, maxHeadAge: settings.MAX_HEAD_AGE, deployment, onProgress }),
  );
  const { deposit, withdrawal } = link;
  const { pool } = disclosure;
  const asset = await readAsset(rpc, await poolAt(rpc, pool).asset());
  const facts = (what: string, side: typeof deposit | typeof withdrawal, who: string) => [
    `  ${what}`,
    formatAmount(side.amount, asset),
    who,
    isoTime(side.timestamp),
    side.transactionHash,
  ];
  report(options, { pool, asset, ...link }, [
    `The disclosure is valid: deposit ${deposit.depositId} of the pool ${pool} funded this withdrawal.`,
    ...table([
      facts("deposit", deposit, `from ${deposit.depositor}`),
      facts("withdrawal", withdrawal, `to ${withdrawal.recipient}`),
    ]),
    `The deposit is ${deposit.isIncluded ? "" : "not "}on the inclusion list now.`,
    `The withdrawal was ${withdrawal.isCanonical ? "" : "not "}canonical.`,
    `Its message: ${quoted(link.message)}`,
  ]);
}

/** A stranger wrote it, so it must neither steer the terminal nor pass for a line of the report. */
const quoted = (text: string) =>
  JSON.stringify(text).replace(/[\p{C}\p{Zl}\p{Zp}]/gu, (mark) => `\\u{${mark.codePointAt(0)?.toString(16)}}`);
