import { z } from "zod";
import { ListDaoError } from "../../common/errors";
import { versionRefusal } from "../../common/parse";
import type { ProvingService } from "../../proving/service";
import type { PoolView } from "../../sync/pool-sync";
import { type Payment, totalsOf } from "../notes/payments";
import type { Session } from "../session/session";
import {
  type DisclosedLink,
  type Disclosure,
  discloseNote,
  disclosureSchema,
  notesToDisclose,
  parseWith,
  refusal,
  verifyDisclosure,
} from "./disclosure";

const PAYMENT_DISCLOSURE_VERSION = 1;
/** A contract can put several payments to one recipient in a transaction. */
const MOST_PARTS = 64;

/** Proof of which deposits funded a payment, as plain JSON. Each of its parts is also valid alone. */
export interface PaymentDisclosure {
  version: 1;
  /** One for each note, all with the same message. */
  disclosures: Disclosure[];
}

/** What a valid disclosure of a payment shows. All but `message` is read from the chain. */
export interface DisclosedPayment {
  message: string;
  payment: Omit<Payment, "withdrawals" | "relayer">;
  /** One for each note. None of the payment's is missing. */
  links: DisclosedLink[];
}

const paymentDisclosureSchema = z.object({
  version: z.literal(PAYMENT_DISCLOSURE_VERSION, versionRefusal(PAYMENT_DISCLOSURE_VERSION)),
  disclosures: z
    .array(z.unknown())
    .max(MOST_PARTS)
    .pipe(z.tuple([disclosureSchema], disclosureSchema)),
});

type Parsed = z.infer<typeof paymentDisclosureSchema>;

export async function disclosePayment(session: Session, payment: string, message: string): Promise<PaymentDisclosure> {
  const named = await notesToDisclose(session, payment, message);
  const { view, lineages } = session.holdings;
  const nullifiers = view.ledger.paidTogetherWith(named[0].nullifier);
  if (named.some(({ nullifier }) => !nullifiers.includes(nullifier))) {
    throw new ListDaoError("INVALID_INPUT", "That transaction holds several payments: give a nullifier of one");
  }
  const own = lineages.flatMap(({ notes }) => notes);
  const notes = nullifiers.flatMap((wanted) => own.filter(({ nullifier }) => nullifier === wanted));
  if (notes.length < nullifiers.length) {
    const advice = "disclose your own withdrawals one by one";
    throw new ListDaoError("INVALID_INPUT", `That transaction also paid the recipient from another wallet: ${advice}`);
  }
  const disclosures: Disclosure[] = [];
  for (const [index, note] of notes.entries()) {
    disclosures.push(await discloseNote(session, note, message, { proof: index + 1, proofs: notes.length }));
  }
  return { version: PAYMENT_DISCLOSURE_VERSION, disclosures };
}

export function parsePaymentDisclosure(json: unknown): Parsed {
  const parsed = parseWith(paymentDisclosureSchema, json);
  for (const field of ["chainId", "pool", "message"] as const) {
    if (new Set(parsed.disclosures.map((part) => part[field])).size > 1) throw refusal(`its parts differ in ${field}`);
  }
  return parsed;
}

/** A part that was left out might be the one that its reader would mind, so the chain says which there must be. */
export async function verifyPaymentDisclosure(
  { disclosures }: Parsed,
  view: PoolView,
  prover: ProvingService,
): Promise<DisclosedPayment> {
  const [head, ...rest] = disclosures;
  const first = await verifyDisclosure(head, view, prover);
  const paid = view.ledger.paidTogetherWith(BigInt(head.nullifier));
  const shown = new Set(disclosures.map(({ nullifier }) => BigInt(nullifier)));
  if (shown.size < disclosures.length) throw refusal("it has the same note twice");
  if ([...shown].some((nullifier) => !paid.includes(nullifier))) throw refusal("its parts are not of one payment");
  if (shown.size < paid.length) throw refusal(`it shows only ${shown.size} of the payment's ${paid.length} notes`);

  const others: DisclosedLink[] = [];
  for (const part of rest) others.push(await verifyDisclosure(part, view, prover));
  const totals = totalsOf([first.withdrawal, ...others.map(({ withdrawal }) => withdrawal)]);
  return {
    message: first.message,
    payment: { recipient: first.withdrawal.recipient, ...totals },
    links: [first, ...others],
  };
}
