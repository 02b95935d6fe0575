import { hexlify, keccak256, randomBytes, Transaction, type TransactionRequest, toQuantity, ZeroAddress } from "ethers";
import { balanceOf } from "../../chain/asset";
import { getBlock } from "../../chain/blocks";
import { readGasPrices } from "../../chain/gas-prices";
import type { Rpc } from "../../chain/rpc";
import { RpcError } from "../../chain/rpc-error";
import { type BroadcastVerdict, broadcast } from "../../chain/transactions/broadcast";
import { cancellationCall } from "../../chain/transactions/cancellation";
import { chooseFees, type Fees, feeFields, feesOf, readFeeMarket } from "../../chain/transactions/fees";
import { ListDaoError, messageOf } from "../../common/errors";
import { DAY } from "../../common/time";
import { say } from "../../common/wording";
import type { SendingContext } from "./context";
import { explain, failed, innermostOf, isRefusal, lacksGas } from "./failures";
import type { PayingAccount } from "./payer";
import type { SentStatus } from "./status";
import {
  amend,
  type Call,
  callOf,
  forget,
  isBeingCancelled,
  isExpiredAt,
  kindOf,
  PendingError,
  type Purpose,
  putIn,
  type Sent,
  type Version,
} from "./transaction";
import {
  conclude,
  type End,
  endOf,
  isTooLateToSend,
  lookUp,
  type Reply,
  rebroadcast,
  stillPending,
  watch,
} from "./watch";

/** A transaction that has not ended, and what the node knows of it. */
export interface Open {
  sent: Sent;
  status: SentStatus;
}

/** A signer that takes longer than this has asked a person, and the view is no longer fresh. */
const QUICK_SIGNATURE_MS = 10_000;
const REFUSALS: BroadcastVerdict[] = ["refused", "underpriced", "overpriced"];

/**
 * Takes an account's transactions to a known end. Each is recorded before it leaves, and is judged by the chain, never
 * by a node's reply or a signer's hash. Every method starts from a view that was just advanced.
 */
export class Sender {
  constructor(private readonly context: SendingContext) {}

  /** Settles the recorded transactions that have ended, and gives the others. It asks nothing if there are none. */
  async review(node: Rpc, isMeant: (sent: Sent) => boolean = () => true): Promise<Open[]> {
    const { context } = this;
    const open: Open[] = [];
    for (const sent of context.journal.transactions.filter((each) => each.call && !each.failure && isMeant(each))) {
      if (await this.#isDone(node, sent)) continue;
      const status = await lookUp(context, node, sent);
      const end = endOf(context, sent, status);
      // It may have been mined, in a reorg, since the view was read.
      if (end || status.state === "ahead") await context.advance();
      if (await this.#isDone(node, sent)) continue;
      if (end?.hash) await context.onInBlock?.(node, sent);
      if (end?.state === "mined") await forget(context.journal, ({ id }) => id === sent.id);
      else if (end) await conclude(context, sent, end);
      else open.push({ sent: this.#latest(sent), status });
    }
    return open;
  }

  /**
   * Returns once it is mined, and leaves it in the journal until the caller has given its result. A transaction that
   * the node has dropped gives up its nonce to this one, unless it is to be `kept`.
   */
  async send(account: PayingAccount, purpose: Purpose, call: Call, kept: readonly Sent[] = []) {
    const { context } = this;
    const { to, data, value = 0n, gasLimit } = call;
    let sent: Sent = {
      id: hexlify(randomBytes(4)).slice(2),
      ...purpose,
      sentAt: context.head.timestamp,
      call: { from: account.address, to, data, value: `${value}`, gasLimit: `${gasLimit}` },
      versions: [],
    };
    if (account.sign) {
      const { nonce, replaced } = await this.#chooseNonce(account, kept);
      const fees = await this.#feesFor(account, `The ${kindOf(sent)}`, call, replaced);
      sent = { ...sent, nonce, versions: [await this.#sign(account, sent, { ...call, ...fees, nonce })] };
    }
    this.#requireTime(sent);
    context.signal?.throwIfAborted();
    await putIn(context.journal, sent);
    const raw = sent.versions[0]?.raw;
    const handOver = raw ? this.#broadcast(account, sent, raw) : this.#askSigner(account, sent, call);
    return this.#untilMined(account, sent, handOver);
  }

  /** Sends a recorded transaction again as it is, and returns once it is mined. */
  resume(account: PayingAccount, sent: Sent) {
    const raw = sent.versions.at(-1)?.raw ?? "";
    return this.#untilMined(account, sent, this.#broadcast(account, sent, raw));
  }

  /** Outbids a pending transaction with a copy of itself or with a cancellation, and waits until one of them is mined. */
  async replace(account: PayingAccount, { sent, status }: Open, how: "speed up" | "cancel"): Promise<End> {
    const { context } = this;
    const isCancellation = how === "cancel" || isBeingCancelled(sent);
    const [original, { nonce }] = [callOf(sent), sent];
    // Browser wallets choose the nonce whatever they are told, and a deposit at another nonce is a second deposit.
    if (!original || nonce === undefined || (!account.sign && sent.deposit && !isCancellation)) {
      throw new ListDaoError("INVALID_INPUT", `The wallet cannot ${how} this ${kindOf(sent)}: do that in the signer`);
    }
    if (!isCancellation) this.#requireTime(sent);
    const { from: _, ...call } = isCancellation
      ? { from: account.address, ...cancellationCall(account.address, await readGasPrices(context.rpc)) }
      : original;
    const what = isCancellation ? "The cancellation" : "The speed-up";
    const request = { ...call, ...(await this.#feesFor(account, what, call, feesIn({ sent, status }))), nonce };

    let reply: Reply;
    if (account.sign) {
      const version = { ...(await this.#sign(account, sent, request)), isCancellation };
      if (!isCancellation) this.#requireTime(sent);
      await amend(context.journal, sent.id, ({ versions }) => ({ versions: [...versions, version] }));
      reply = await this.#broadcast(account, sent, version.raw, what);
      // Its hash is kept, in case some node has taken it all the same.
      if (reply.refusal) await amend(context.journal, sent.id, () => ({ versions: [version, ...sent.versions] }));
    } else {
      reply = await this.#askSigner(account, sent, request, { what, isCancellation });
    }
    if (reply.refusal?.code === "SIGNER_DECLINED") throw reply.refusal;
    if (reply.refusal) throw new PendingError(sent, `${reply.refusal.message}. ${stillPending(sent)}`);
    return this.#watch(account, sent, Promise.resolve({}));
  }

  async #untilMined(account: PayingAccount, sent: Sent, handOver: Promise<Reply>) {
    const end = await this.#watch(account, sent, handOver);
    if (end.state !== "mined") throw end.error;
    if (!sent.deposit && !sent.spend) await forget(this.context.journal, ({ id }) => id === sent.id);
    return { sent: this.#latest(sent), hash: end.hash };
  }

  async #watch({ node }: PayingAccount, sent: Sent, handOver: Promise<Reply>): Promise<End> {
    const end = await watch(this.context, node, sent, handOver);
    if (end.state === "mined" || end.hash) await this.context.onInBlock?.(node, this.#latest(sent));
    return end;
  }

  #latest(sent: Sent): Sent {
    return this.context.journal.transactions.find(({ id }) => id === sent.id) ?? sent;
  }

  /** A deposit or a spend stays in the journal until its result is given. An approval or a checkpoint has none. */
  async #isDone(node: Rpc, sent: Sent): Promise<boolean> {
    const isDone = await this.context.isDone(sent);
    // Its call was cut short. An older one is not named to a node again.
    if (isDone && this.context.head.timestamp - sent.sentAt <= DAY) await this.context.onInBlock?.(node, sent);
    if (isDone && !sent.deposit && !sent.spend) await forget(this.context.journal, ({ id }) => id === sent.id);
    return isDone;
  }

  #requireTime(sent: Sent): void {
    if (!isTooLateToSend(this.context, sent)) return;
    const message = `The ${kindOf(sent)} is too close to its deadline to be sent, or past it: ${say("prepareAgain")}`;
    throw new ListDaoError("PLAN_OUTDATED", message);
  }

  async #chooseNonce({ address, node }: PayingAccount, kept: readonly Sent[]) {
    const { context } = this;
    const open = await this.review(node, ({ call }) => call?.from === address);
    // It can only revert, and holds up all that follows.
    const expired = open.find(({ sent }) => isExpiredAt(sent, context.head.timestamp) && sent.nonce !== undefined);
    if (expired?.status.state === "held") return { nonce: expired.sent.nonce, replaced: feesIn(expired) };

    const countAt = async (block: string) => Number(await node.request("eth_getTransactionCount", [address, block]));
    // Behind a balancer, the node that gives the pending count may lack the newest block.
    const mined = await countAt(toQuantity(context.head.block)).catch((error: unknown) =>
      error instanceof RpcError ? 0 : Promise.reject(error),
    );
    for (let nonce = Math.max(mined, await countAt("pending")); ; nonce++) {
      const rival = open.findLast(({ sent }) => sent.nonce === nonce);
      if (!rival) return { nonce };
      if (rival.status.state !== "unseen") continue;
      if (!kept.some(({ id }) => id === rival.sent.id)) return { nonce, replaced: feesIn(rival) };
      await rebroadcast(context, node, rival.sent);
    }
  }

  async #feesFor({ address, node }: PayingAccount, what: string, { value = 0n, gasLimit }: Call, replaced?: Fees) {
    const { rpc, head } = this.context;
    const market = await readFeeMarket(rpc, await getBlock(rpc, head.block));
    const affordable = ((await balanceOf(node, ZeroAddress, address)) - value) / gasLimit;
    const fees = chooseFees(market, affordable, replaced);
    if (!fees || affordable < (market.isLegacy ? market.tip : market.baseFee + 1n)) throw lacksGas(what);
    return feeFields(fees, market);
  }

  async #sign(account: PayingAccount, sent: Sent, request: TransactionRequest): Promise<Version & { raw: string }> {
    const askedAt = Date.now();
    const raw = await account.sign?.({ ...request, chainId: this.context.chainId }).catch((error: unknown) => {
      throw explain(`The ${kindOf(sent)}`, error);
    });
    if (!raw) throw new ListDaoError("TRANSACTION_FAILED", "The signer gave no signed transaction");
    this.context.signal?.throwIfAborted();
    if (sent.spend && Date.now() - askedAt > QUICK_SIGNATURE_MS) await this.context.advance();
    return { hash: keccak256(raw), raw };
  }

  async #broadcast({ node }: PayingAccount, sent: Sent, raw: string, what = `The ${kindOf(sent)}`): Promise<Reply> {
    try {
      const first = await broadcast(node, raw);
      let reply = first;
      if (REFUSALS.includes(reply.verdict) && node.failOver) {
        node.failOver();
        reply = await broadcast(node, raw);
      }
      if (!REFUSALS.includes(reply.verdict)) return {};
      const reason = reply.message ?? "it was refused";
      return first.isReplyLost || reply.isReplyLost ? { doubt: reason } : { refusal: failed(what, reason) };
    } catch (error) {
      return { doubt: messageOf(error) };
    }
  }

  /** It records the hash even if that comes after the wallet has stopped waiting. */
  async #askSigner(
    account: PayingAccount,
    sent: Sent,
    request: TransactionRequest,
    { what = `The ${kindOf(sent)}`, isCancellation = false } = {},
  ): Promise<Reply> {
    const { journal, chainId, signal } = this.context;
    const isFirst = sent.versions.length === 0;
    try {
      signal?.throwIfAborted();
      const answer = await account.send?.({ ...request, chainId });
      if (typeof answer?.hash !== "string") return { doubt: "the signer gave no hash" };
      const add = ({ versions, nonce = answer.nonce }: Sent) => ({
        versions: [...versions, { hash: answer.hash, isCancellation }],
        nonce,
      });
      return await amend(journal, sent.id, add).then(
        () => ({}),
        () => ({ doubt: `its hash, ${answer.hash}, could not be recorded` }),
      );
    } catch (error) {
      if (!isRefusal(error)) return { doubt: innermostOf(error).message };
      const refusal = explain(what, error);
      const wasNeverSent = isFirst && (refusal.code === "SIGNER_DECLINED" || refusal.code === "WALLET_CLOSED");
      if (wasNeverSent) await amend(journal, sent.id, () => ({ failure: refusal.message })).catch(() => undefined);
      return { refusal };
    }
  }
}

function feesIn({ sent, status }: Open): Fees | undefined {
  const raw = sent.versions.at(-1)?.raw;
  if (raw) return feesOf(Transaction.from(raw));
  return status.state === "held" ? status.fees : undefined;
}
