import { ZeroAddress } from "ethers";
import type { z } from "zod";
import { isBusyPage } from "../tracer/busy";
import { DEFAULT_RULES, ETH, type History, type HistoryRequest, type TraceRules, type Transfer } from "../tracer/types";
import { AccountApi, type AccountApiOptions, UnknownAction } from "./account-api";
import { AccountList } from "./account-list";
import { beaconWithdrawalRow, internalRow, type Row, tokenRow, transactionRow } from "./rows";

export interface ExplorerOptions extends AccountApiOptions {
  /** They say which tokens are read. */
  rules: Pick<TraceRules, "dustFloors" | "wrappedEth">;
}

/** One transaction can fill a page with internal or token rows, and must not make a hub by that. */
const HUB_TRANSACTIONS = 100;

/** Reads addresses' histories from Etherscan or Blockscout. It throws rather than give part of an answer. */
export class Explorer {
  readonly #api: AccountApi;
  readonly #rules: ExplorerOptions["rules"];
  readonly #tokens: string[];
  readonly #tokenRow: z.ZodType<Row | undefined>;
  #hasBeaconWithdrawals = true;

  constructor({ rules, ...api }: ExplorerOptions) {
    const assets = new Set([...rules.dustFloors.keys(), rules.wrappedEth ?? ETH]);
    assets.delete(ETH);
    this.#api = new AccountApi(api);
    this.#rules = rules;
    this.#tokens = [...assets];
    this.#tokenRow = tokenRow(assets);
  }

  /** The first page of each list is read whatever the budget: two calls, and a third where tokens may matter. */
  async history(
    { address, throughBlock, isNeverHub, isEthOnly, callsLeft }: HistoryRequest,
    signal?: AbortSignal,
  ): Promise<History> {
    const opened: AccountList[] = [];
    const calls = () => opened.reduce((sum, list) => sum + list.calls, 0);
    const open = (action: string, schema: z.ZodType<Row | undefined>, token?: string) => {
      const query = { action, address, ...(token && { contractaddress: token }) };
      const list = new AccountList(this.#api, query, schema, throughBlock);
      opened.push(list);
      return list.readPage(signal);
    };
    const isHub = () => !isNeverHub && opened.some((list) => this.#isBusy(address, list));
    const hub = (): History => ({ address, transfers: [], throughBlock, isHub: true, calls: calls() });

    const transactions = await open("txlist", transactionRow);
    if (isHub()) return hub();
    const internal = await open("txlistinternal", internalRow);
    if (isHub()) return hub();

    const lists = [transactions, internal];
    const lacksTokens = isEthOnly && this.#tokens.length > 0 && this.#isPlain(transactions, internal);
    if (this.#tokens.length > 0 && !lacksTokens) {
      const onlyToken = this.#tokens.length === 1 ? this.#tokens[0] : undefined;
      const all = await open("tokentx", this.#tokenRow, onlyToken);
      if (isHub()) return hub();
      // Anyone can fill an address's pages with a worthless token, so a full page is asked for again by contract.
      if (!onlyToken && all.hasMore && calls() + this.#tokens.length <= callsLeft) {
        for (const token of this.#tokens) lists.push(await open("tokentx", onlyOf(token), token));
        if (isHub()) return hub();
      } else lists.push(all);
    }

    const readOn = async () => {
      while (calls() < callsLeft) {
        // A history is only as long as its shortest list.
        const shortest = lists.find((list) => list.cutBefore === cutOf(lists));
        if (!shortest?.hasMore) return;
        await shortest.readPage(signal);
      }
    };
    const transfers = () => this.#transfersIn(lists, transactions);
    await readOn();

    const isWhole = cutOf(lists) === undefined;
    if (this.#hasBeaconWithdrawals && isWhole && calls() < callsLeft && this.#overspends(address, transfers())) {
      try {
        lists.push(await open("txsBeaconWithdrawal", beaconWithdrawalRow));
      } catch (error) {
        if (!(error instanceof UnknownAction)) throw error;
        this.#hasBeaconWithdrawals = false;
      }
      await readOn();
    }

    const cutBefore = cutOf(lists);
    const cut = cutBefore === undefined ? {} : { cutBefore };
    return {
      address,
      transfers: transfers(),
      throughBlock,
      ...cut,
      ...(lacksTokens && { lacksTokens }),
      isHub: false,
      calls: calls(),
    };
  }

  /** ETH from a swap or from WETH comes as an internal transfer. An address with none, which wrapped none, has no tokens in its ETH. */
  #isPlain(transactions: AccountList, internal: AccountList): boolean {
    const hasWrapped = transactions.rows.some(({ to }) => to === this.#rules.wrappedEth);
    return cutOf([transactions, internal]) === undefined && internal.rows.length === 0 && !hasWrapped;
  }

  #isBusy(address: string, { fullFirstPage: page }: AccountList): boolean {
    if (!page) return false;
    const transactions = page.filter(({ asset, amount }) => asset === ETH || amount > 0n).map(({ hash }) => hash);
    const payments = page.filter(({ hasMoved }) => hasMoved).map((row) => ({ ...row, amount: this.#inEth(row) }));
    return new Set(transactions).size >= HUB_TRANSACTIONS && isBusyPage(address, page.length, payments);
  }

  /** There are no prices, so a token's dust floor stands for as much as the usual one of ETH. */
  #inEth({ asset, amount }: Transfer): bigint {
    if (asset === ETH || asset === this.#rules.wrappedEth) return amount;
    return (amount * (DEFAULT_RULES.dustFloors.get(ETH) ?? 0n)) / (this.#rules.dustFloors.get(asset) || 1n);
  }

  #transfersIn(lists: AccountList[], transactions: AccountList): Transfer[] {
    const firstBlock = cutOf(lists) ?? 0;
    const byHash = new Map(transactions.rows.map((row) => [row.hash, row]));
    const isVoidedBy = (transaction: Row | undefined, row: Row) =>
      transaction && (!transaction.hasMoved || (row.isOutermostCall && row.from === transaction.from));
    return lists
      .flatMap((list) => (list === transactions ? [...byHash.values()] : list.rows))
      .filter((row) => row.block >= firstBlock && row.hasMoved && row.amount > 0n && row.from !== row.to)
      .filter((row) => !isVoidedBy(byHash.get(row.hash), row) && !this.#isWrapping(row))
      .map(({ hash, block, from, to, asset, amount }) => ({ hash, block, from, to, asset, amount }));
  }

  /** Wrapping leaves money with its owner. Only Blockscout lists the token's side, which would pass for new, clean money. */
  #isWrapping({ asset, from, to }: Transfer): boolean {
    const { wrappedEth } = this.#rules;
    const hasParty = (party?: string) => from === party || to === party;
    if (asset === wrappedEth) return hasParty(ZeroAddress) || hasParty(wrappedEth);
    return asset === ETH && hasParty(wrappedEth);
  }

  /** Whether, by the end of some block, it has paid more ETH than it was seen to get. */
  #overspends(address: string, transfers: Transfer[]): boolean {
    const changes = transfers
      .filter(({ asset }) => asset === ETH || asset === this.#rules.wrappedEth)
      .map(({ block, to, amount }) => ({ block, change: to === address ? amount : -amount }))
      .sort((a, b) => a.block - b.block || Number(b.change - a.change));
    let balance = 0n;
    for (const { change } of changes) {
      balance += change;
      if (balance < 0n) return true;
    }
    return false;
  }
}

const onlyOf = (token: string) => tokenRow(new Set([token]));

function cutOf(lists: AccountList[]): number | undefined {
  const cuts = lists.flatMap(({ cutBefore }) => cutBefore ?? []);
  return cuts.length > 0 ? Math.max(...cuts) : undefined;
}
