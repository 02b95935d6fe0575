import { formatAmount } from "../../chain/asset";
import { ListDaoError } from "../../common/errors";
import { say } from "../../common/wording";
import { MAX_NOTES_PER_WITHDRAWAL } from "../../protocol/context";
import type { InclusionList } from "../../protocol/inclusion-list";
import { maxNotesOf } from "../../relayer/quote";
import { type Holdings, isUnspent } from "../notes/holdings";
import type { Lineage } from "../notes/recovery";
import { feeUnder, type Offer } from "../spending/offers";
import { notCheckpointed, nothingHeld, notListed, type Part, unconfirmedOnly } from "../spending/plan";
import { invalid, type SpendRequest } from "../spending/request";
import { chooseAllNotes, chooseNotes, chooseWholeNotes, type Pricing } from "./choice";
import { type EarlierTry, earlierTries, nullifierIn, requireSharedNote, resumeSplit } from "./retry";
import { splitTotal, sumOf } from "./split";

export interface ParsedPayment extends SpendRequest {
  amount: bigint | "all";
}

/** The notes of a payment and what each gives: `total` is `delivered` plus `fee`. */
export interface PaymentPlan {
  parts: Part[];
  total: bigint;
  fee: bigint;
  delivered: bigint;
}

/** Finds the notes for one request as of one sync, at whatever price a relayer asks. */
export class PaymentPlanner {
  readonly #tries: EarlierTry[];
  readonly #unspent: Lineage[];
  readonly #listed: Lineage[];

  constructor(
    private readonly holdings: Holdings,
    private readonly request: ParsedPayment,
    private readonly list: InclusionList,
  ) {
    const { denomination, asset } = holdings.view.info;
    if (denomination !== 0n && request.amount !== "all" && request.amount % denomination !== 0n) {
      throw invalid(`This pool pays whole notes, less the fee: pay a multiple of ${formatAmount(denomination, asset)}`);
    }
    this.#tries = earlierTries(holdings, request.recipient, `${request.amount}`);
    this.#unspent = holdings.own.filter(isUnspent);
    this.#listed = this.#unspent.filter(({ deposit }) => list.includes(deposit.id));
  }

  /** Without an offer, the signer sends it and there is no fee. */
  plan(offer?: Offer): PaymentPlan {
    const { request } = this;
    const pricing = this.#pricingOf(offer);
    const parts = this.#choose(pricing, (lineage) => !request.again || !this.#isInLiveTry(lineage));
    if (!parts) throw this.#whyNot(pricing, offer);
    if (!request.again) requireSharedNote(this.#tries, parts);

    // Any order that followed from the notes' values or ages would show that.
    parts.sort((a, b) => (a.lineage.last.nullifier < b.lineage.last.nullifier ? -1 : 1));
    const total = sumOf(parts.map(({ amount }) => amount));
    const delivered = this.#exactAmount ?? total - pricing.feeFor(total, parts.length);
    return { parts, total, fee: total - delivered, delivered };
  }

  /** What is to arrive, unless whole notes are sent less the fee. */
  get #exactAmount(): bigint | undefined {
    const { amount } = this.request;
    return amount === "all" || this.holdings.view.info.denomination !== 0n ? undefined : amount;
  }

  #pricingOf(offer?: Offer): Pricing {
    const { maxNotesPerPayment } = this.holdings.view.info;
    if (!offer) return { feeFor: () => 0n, mostNotes: maxNotesPerPayment };
    return {
      feeFor: (total, notes) => feeUnder(offer, this.request, total, notes),
      mostNotes: Math.min(maxNotesPerPayment, maxNotesOf(offer.quote)),
    };
  }

  #isInLiveTry(lineage: Lineage): boolean {
    return this.#tries.some(({ isLive, amounts }) => isLive && amounts.has(nullifierIn(lineage)));
  }

  /** A checkpoint of one's own is made only if the payment needs it. */
  #choose(pricing: Pricing, isFree: (lineage: Lineage) => boolean = () => true): Part[] | undefined {
    const { amount, allowCheckpoint } = this.request;
    const listed = this.#listed.filter(isFree);
    const ready = listed.filter(({ last }) => this.holdings.isCheckpointed(last));
    const among = (notes: Lineage[]) => this.#chooseAmong(notes, pricing);
    if (!allowCheckpoint) return among(ready);
    return amount === "all" ? among(listed) : (among(ready) ?? among(listed));
  }

  #chooseAmong(candidates: Lineage[], pricing: Pricing): Part[] | undefined {
    const [resumed, fresh] = [this.#resume(candidates, pricing), this.#chooseAfresh(candidates, pricing)];
    if (!resumed || !fresh || this.#tries.some(({ isLive }) => isLive)) return resumed ?? fresh;
    // A dead try is no reason to link a further note to its own, if fewer notes will do.
    const addsNote = resumed.some(
      ({ lineage }) => !this.#tries.some(({ amounts }) => amounts.has(nullifierIn(lineage))),
    );
    return addsNote && fresh.length < resumed.length ? fresh : resumed;
  }

  #resume(candidates: Lineage[], pricing: Pricing): Part[] | undefined {
    const isIn = ({ amounts }: EarlierTry, lineage: Lineage) => amounts.has(nullifierIn(lineage));
    const earlier = this.#tries.findLast((each) => candidates.some((lineage) => isIn(each, lineage)));
    if (!earlier) return undefined;
    const [exact, { amount, maxFee }] = [this.#exactAmount, this.request];
    if (exact !== undefined) return resumeSplit(earlier, candidates, exact, { ...pricing, maxFee });

    const kept = candidates.filter((lineage) => isIn(earlier, lineage));
    // Once a try is dead, "all" takes in what has become ready since.
    if (amount === "all") return earlier.isLive ? this.#split(kept, pricing) : undefined;
    return this.#split([...kept, ...candidates.filter((lineage) => !kept.includes(lineage))], pricing);
  }

  /** Notes that nobody has seen are better, unless it takes more of them. */
  #chooseAfresh(candidates: Lineage[], pricing: Pricing): Part[] | undefined {
    const fewest = this.#split(candidates, pricing);
    if (!fewest || this.request.amount === "all") return fewest;
    const unseen = candidates.filter(({ last }) => this.holdings.timesShown(last).length === 0);
    return this.#split(unseen, { ...pricing, mostNotes: fewest.length }) ?? fewest;
  }

  #split(candidates: Lineage[], pricing: Pricing): Part[] | undefined {
    const [exact, { amount }] = [this.#exactAmount, this.request];
    const notes = candidates.map((lineage) => ({ lineage, value: lineage.last.value }));
    const chooseFor = exact === undefined ? chooseWholeNotes : chooseNotes;
    const choice = amount === "all" ? chooseAllNotes(notes, pricing) : chooseFor(notes, amount, pricing);
    if (!choice) return undefined;
    const values = choice.notes.map(({ value }) => value);
    const amounts = exact === undefined ? values : splitTotal(values, choice.total);
    return choice.notes.map(({ lineage }, index) => ({ lineage, amount: amounts[index] ?? 0n }));
  }

  /** The first obstacle without which the payment could be made. */
  #whyNot(pricing: Pricing, offer?: Offer): ListDaoError {
    const { holdings } = this;
    if (this.#choose(pricing)) {
      const message = `This needs notes of an earlier try, which can still be mined: wait until it is mined or expires, or ${say("withoutAgain")}`;
      return new ListDaoError("TRANSACTION_PENDING", message);
    }
    const { mostNotes } = pricing;
    // What further notes would cost is not known, so they count as free.
    const unlimited: Pricing = {
      feeFor: (total, notes) => pricing.feeFor(total, Math.min(notes, mostNotes)),
      mostNotes: MAX_NOTES_PER_WITHDRAWAL,
    };
    const needed = this.#choose(unlimited);
    if (needed) return this.#tooManyNotes(needed.length, mostNotes);
    if (this.#split(this.#listed, unlimited)) return notCheckpointed();
    // A refused note is named only if waiting for the others would not do.
    const unrefused = this.#unspent.filter((lineage) => !holdings.noteOf(lineage).refusal);
    const unlisted = (this.#split(unrefused, unlimited) ?? this.#split(this.#unspent, unlimited))
      ?.toSorted((a, b) => Number(unrefused.includes(a.lineage)) - Number(unrefused.includes(b.lineage)))
      .find(({ lineage }) => !this.list.includes(lineage.deposit.id));
    if (unlisted) return notListed(holdings, unlisted.lineage);
    if (this.#unspent.length > 0) return this.#tooLittle(unlimited, offer);
    const copy = holdings.unconfirmed.find(isUnspent);
    return copy ? unconfirmedOnly(copy) : nothingHeld();
  }

  #tooManyNotes(needed: number, mostNotes: number): ListDaoError {
    const { maxNotesPerPayment, asset } = this.holdings.view.info;
    const start = `This payment needs ${needed} notes`;
    const most = mostNotes === 1 ? "one note" : `${mostNotes} notes`;
    if (mostNotes < maxNotesPerPayment) {
      return new ListDaoError("RELAYER", `${start}, and the relayer sends ${most} at a time: use a newer relayer`);
    }
    const ready = this.holdings.notesOf(this.#listed).filter(({ state }) => state === "ready");
    const [largest = 0n] = ready.map(({ value }) => value).sort((a, b) => Number(b - a));
    const advice = `pay it in parts, as the largest that is ready holds ${formatAmount(largest, asset)}`;
    return new ListDaoError(
      "INSUFFICIENT_FUNDS",
      `${start}, and this pool is not upgraded to take more than ${most}: ${advice}`,
    );
  }

  #tooLittle(pricing: Pricing, offer?: Offer): ListDaoError {
    const { asset } = this.holdings.view.info;
    const notes = this.#unspent.map(({ last }) => last);
    const [all, worth] = [chooseAllNotes(notes, pricing), sumOf(notes.map(({ value }) => value))];
    const { amount } = this.request;
    const isEaten = this.#exactAmount === undefined && amount !== "all" && amount <= (all?.total ?? 0n);
    if (!all || isEaten) {
      return new ListDaoError("FEE_TOO_HIGH", "The relayer's fee would take the whole amount: use another, or none");
    }
    const limit = notes.length > pricing.mostNotes ? ` from at most ${pricing.mostNotes} notes` : "";
    const most = formatAmount(this.#exactAmount === undefined ? all.total : all.delivered, asset);
    const afterFee = offer && this.#exactAmount !== undefined ? " after the fee" : "";
    const message = `This wallet holds ${formatAmount(worth, asset)}, and one payment${limit} comes to at most ${most}${afterFee}: pay less, or pay all`;
    return new ListDaoError("INSUFFICIENT_FUNDS", message);
  }
}
