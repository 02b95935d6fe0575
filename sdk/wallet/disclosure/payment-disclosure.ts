import type { Payment } from "../notes/payments";
import type { DisclosedLink, Disclosure } from "./disclosure";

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
