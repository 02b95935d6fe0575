import { type Asset, formatAmount, readAsset } from "../../sdk/chain/asset";
import { poolAt } from "../../sdk/chain/contracts";
import { DEVELOPMENT_KEY_NOTICE, usesDevelopmentKey } from "../../sdk/common/deployment";
import { isoTime } from "../../sdk/common/time";
import {
  checkDisclosure as checkOne,
  checkPaymentDisclosure,
  type DisclosedLink,
  type DisclosedPayment,
  type Payment,
} from "../../sdk/node";
import { readJsonFile } from "../../sdk/node/text-file";
import { parseDisclosure } from "../../sdk/wallet/disclosure/disclosure";
import { parsePaymentDisclosure } from "../../sdk/wallet/disclosure/payment-disclosure";
import { connectChain } from "../../service/chain/connect";
import type { CHAIN_SETTINGS } from "../../service/chain/settings";
import type { Invocation } from "../common/command";
import { table } from "../common/table";
import { type Reporting, report } from "./output";
import { type WalletGroup, withProgress, withWallet } from "./session";

export function disclose({ settings, options, args: [typed = ""] }: Invocation<WalletGroup, { message: string }>) {
  const { message } = options;
  return withWallet(settings, "phrase", async (wallet) => {
    const hash = typed.trim().toLowerCase();
    const [payment, another] = wallet.payments().filter(({ transactionHash }) => transactionHash === hash);
    if (payment && !another && payment.withdrawals.length > 1) {
      const disclosure = await wallet.disclosePayment({ payment: hash, message });
      console.error(
        `This links the payment to deposits ${idsOf(disclosure.disclosures)} for good, and can be passed on.`,
      );
      return console.log(JSON.stringify(disclosure, null, 2));
    }
    const disclosure = await wallet.disclose({ withdrawal: typed, message });
    console.error(`This links the withdrawal to deposit ${disclosure.depositId} for good, and can be passed on.`);
    console.log(JSON.stringify(disclosure, null, 2));
  });
}

export async function checkDisclosure({ settings, options, args }: Invocation<typeof CHAIN_SETTINGS, Reporting>) {
  const json = await readJsonFile(args[0] ?? "", "INVALID_DISCLOSURE");
  const isPayment = typeof json === "object" && json !== null && "disclosures" in json;
  const { pool } = isPayment ? parsePaymentDisclosure(json).disclosures[0] : parseDisclosure(json);
  const { deployment, rpc } = await connectChain(settings);
  if (usesDevelopmentKey(deployment)) console.error(`warning: ${DEVELOPMENT_KEY_NOTICE}`);
  const check = isPayment ? checkPaymentDisclosure : checkOne;
  const shown = await withProgress<DisclosedLink | DisclosedPayment>((onProgress) =>
    check(json, { rpc: settings.RPC_URL, maxHeadAge: settings.MAX_HEAD_AGE, deployment, onProgress }),
  );
  const asset = await readAsset(rpc, await poolAt(rpc, pool).asset());
  report(options, { pool, asset, ...shown }, [
    ...("links" in shown ? paymentLines(shown, pool, asset) : withdrawalLines(shown, pool, asset)),
    `Its message: ${quoted(shown.message)}`,
  ]);
}

const idsOf = (deposits: { depositId: number }[]) =>
  new Intl.ListFormat("en-GB").format(deposits.map(({ depositId }) => `${depositId}`));

const row = (
  what: string,
  side: Pick<Payment, "amount" | "timestamp" | "transactionHash">,
  who: string,
  asset: Asset,
) => [`  ${what}`, formatAmount(side.amount, asset), who, isoTime(side.timestamp), side.transactionHash];

const withdrawalLines = ({ deposit, withdrawal }: DisclosedLink, pool: string, asset: Asset) => [
  `The disclosure is valid: deposit ${deposit.depositId} of the pool ${pool} funded this withdrawal.`,
  ...table([
    row("deposit", deposit, `from ${deposit.depositor}`, asset),
    row("withdrawal", withdrawal, `to ${withdrawal.recipient}`, asset),
  ]),
  `The deposit is ${deposit.isIncluded ? "" : "not "}on the inclusion list now.`,
  `The withdrawal was ${withdrawal.isCanonical ? "" : "not "}canonical.`,
];

const paymentLines = ({ payment, links }: DisclosedPayment, pool: string, asset: Asset) => [
  `The disclosure is valid: all of this payment came from ${links.length === 1 ? "deposit" : "deposits"} ${idsOf(links.map(({ deposit }) => deposit))} of the pool ${pool}.`,
  ...table([
    ...links.map(({ deposit }) => row(`deposit ${deposit.depositId}`, deposit, `from ${deposit.depositor}`, asset)),
    row("payment", payment, `to ${payment.recipient}`, asset),
  ]),
  ...links.map(
    ({ deposit, withdrawal }) =>
      `Deposit ${deposit.depositId} gave ${formatAmount(withdrawal.amount, asset)}, and is ${deposit.isIncluded ? "" : "not "}on the inclusion list now.`,
  ),
  `The payment was ${payment.isCanonical ? "" : "not "}canonical, and its fee was ${formatAmount(payment.fee, asset)}.`,
];

/** A stranger wrote it, so it must neither steer the terminal nor pass for a line of the report. */
const quoted = (text: string) =>
  JSON.stringify(text).replace(/[\p{C}\p{Zl}\p{Zp}]/gu, (mark) => `\\u{${mark.codePointAt(0)?.toString(16)}}`);
