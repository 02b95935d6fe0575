import { parseEther } from "ethers";
import { traceWith } from "../../keeper/tracing/tracer/trace";
import { DEFAULT_RULES, ETH } from "../../keeper/tracing/tracer/types";

export const eth = (amount) => (typeof amount === "bigint" ? amount : parseEther(`${amount}`));

/** USD and DAI have 18 decimals here, and 2,000 of either are worth 1 ETH. */
export const RULES = {
  ...DEFAULT_RULES,
  dustFloors: new Map([...DEFAULT_RULES.dustFloors, ["USD", eth(200)], ["DAI", eth(200)]]),
  wrappedEth: "WETH",
};

/**
 * Made-up histories for the tracer. An address is listed if its name starts with "thief" or "watched", a named hub if with
 * "hub", and one of our pools if with "pool". Amounts are in whole ETH, or in wei if `bigint`.
 */
export class MadeUpMoney {
  transfers = [];
  payouts = new Map();
  requests = [];
  block = 0;
  #hashes = 0;
  #span = undefined;

  /** Each payment has a transaction and a block of its own, unless it is made within `inBlock` or `inTransaction`. */
  pay(from, to, amount, asset = ETH) {
    const block = this.#span ? this.block : ++this.block;
    const transfer = { hash: this.#span?.hash ?? `tx${++this.#hashes}`, block, from, to, asset, amount: eth(amount) };
    this.transfers.push(transfer);
    return transfer;
  }

  /** Pays one amount from each address to the next. */
  pass(amount, ...addresses) {
    for (let i = 1; i < addresses.length; i++) this.pay(addresses[i - 1], addresses[i], amount);
  }

  inBlock(act, hash = undefined) {
    const outer = this.#span;
    if (!outer) this.block++;
    this.#span = { hash };
    const result = act();
    this.#span = outer;
    return result;
  }

  inTransaction(act) {
    return this.inBlock(act, `tx${++this.#hashes}`);
  }

  deposit(depositor, amount, asset = ETH) {
    const { hash, block } = this.pay(depositor, "pool", amount, asset);
    return { depositor, asset, amount: eth(amount), block, hash };
  }

  /** `edit(history, request)` gives the history to hand over instead, or none. */
  trace(deposit, { edit = (history, _request) => history, ...overrides } = {}) {
    const context = {
      rules: RULES,
      listingOf: (address) => (/^thief/.test(address) ? "blocked" : /^watched/.test(address) ? "watched" : undefined),
      isHub: (address) => /^hub/.test(address),
      isPool: (address) => /^pool/.test(address),
      payoutsOf: (_pool, hash) => this.payouts.get(hash) ?? [],
      ...overrides,
    };
    this.requests = [];
    return traceWith(deposit, context, (request) => {
      this.requests.push(request);
      const { address } = request;
      const transfers = this.transfers.filter(({ from, to }) => from === address || to === address);
      return edit({ address, transfers, throughBlock: this.block, isHub: false, calls: 3 }, request);
    });
  }
}
