import { inspect } from "node:util";
import { expect } from "chai";
import { parseEther, ZeroAddress, ZeroHash } from "ethers";
import { DailyCalls } from "../../../../keeper/tracing/explorer/daily-calls";
import { Explorer } from "../../../../keeper/tracing/explorer/explorer";
import { HistoryCheck } from "../../../../keeper/tracing/explorer/history-check";
import { DEFAULT_RULES, ETH, ISSUED } from "../../../../keeper/tracing/tracer/types";
import { DAY } from "../../../../sdk/common/time";
import { addressNamed, EXPLORER_KEY, REFUSALS, useExplorers } from "../../../support/explorer";

const [ME, FUNDER, POOL, WETH, USD, JUNK] = ["me", "funder", "pool", "weth", "usd", "junk"].map(addressNamed);
const ONE = parseEther("1");
const TOKEN_RULES = { dustFloors: new Map([...DEFAULT_RULES.dustFloors, [USD, 300n]]), wrappedEth: WETH };

const clientOf = ({ url }, options = {}) =>
  new Explorer({
    url,
    apiKey: EXPLORER_KEY,
    callsPerSecond: 1e4,
    callsPerDay: 1e5,
    rules: DEFAULT_RULES,
    limits: { backoffMs: 1 },
    ...options,
  });
const read = (client, request = {}, signal = undefined) =>
  client.history({ address: ME, throughBlock: 1e6, isNeverHub: false, callsLeft: 120, ...request }, signal);
const amountsIn = ({ transfers }) => transfers.map(({ amount }) => Number(amount)).sort((a, b) => a - b);
const upTo = (count) => Array.from({ length: count }, (_, i) => i + 1);
const memoryOf = (state = undefined) => ({
  load: async () => state,
  save: async (saved) => {
    state = JSON.parse(JSON.stringify(saved));
  },
});

describe("the explorer's client", () => {
  const start = useExplorers();

  for (const dialect of ["etherscan", "blockscout"]) {
    describe(`with ${dialect}`, () => {
      let explorer;
      const receive = (list, value, fields = {}) =>
        explorer.add(list, { block: 1, from: FUNDER, to: ME, value, ...fields });
      const pay = (list, value, fields = {}) => receive(list, value, { from: ME, to: FUNDER, ...fields });
      beforeEach(async () => {
        explorer = await start({ dialect, key: EXPLORER_KEY });
      });

      it("gives an unused address an empty history, in two calls", async () => {
        const history = { address: ME, transfers: [], throughBlock: 1e6, isHub: false, calls: 2 };
        expect(await read(clientOf(explorer))).to.deep.equal(history);
      });

      it("spares the call for tokens only where ETH alone is asked for, and none of it was swapped or wrapped", async () => {
        const client = clientOf(explorer, { rules: TOKEN_RULES });
        const cost = async (request) => {
          const { calls, lacksTokens = false } = await read(client, { isEthOnly: true, ...request });
          return [calls, lacksTokens];
        };
        receive("txlist", 10);
        pay("txlist", 1, { to: WETH, block: 2 });
        receive("txlistinternal", 1, { to: POOL });
        expect(await cost({ throughBlock: 1 })).to.deep.equal([2, true]);
        expect(await cost({ throughBlock: 1, isEthOnly: false })).to.deep.equal([3, false]);
        expect(await cost({ throughBlock: 2 })).to.deep.equal([3, false]);
        expect(await cost({ address: POOL })).to.deep.equal([3, false]);
      });

      it("keeps only money that moved, up to the block asked for", async () => {
        const hash = receive("txlist", 2n ** 200n + 1n, { txreceipt_status: "" });
        receive("txlistinternal", 2);
        receive("txlistinternal", 3, { type: "suicide" });
        receive("txlistinternal", 4, { type: "create", to: "", contractAddress: ME });
        pay("txlist", 5, { to: "", contractAddress: POOL });
        receive("txlist", 91, { isError: "1" });
        receive("txlistinternal", 92, { isError: "1" });
        receive("txlistinternal", 93, { hash: pay("txlist", 94, { isError: "1" }) });
        for (const type of ["delegatecall", "callcode", "staticcall"]) receive("txlistinternal", 95, { type });
        receive("txlist", 96, { from: ME });
        receive("txlist", 97, { block: 11 });
        receive("txlist", 0);
        const history = await read(clientOf(explorer), { throughBlock: 10 });
        expect(amountsIn(history)).to.deep.equal([2, 3, 4, 5, 2 ** 200]);
        const amount = 2n ** 200n + 1n;
        expect(history.transfers).to.deep.include({ hash, block: 1, from: FUNDER, to: ME, asset: ETH, amount });
        expect(history.transfers.find(({ amount }) => amount === 5n).to).to.equal(POOL);
      });

      it("reads each row once where pages end within a block, and where a block fills a page", async () => {
        for (const i of upTo(2500)) receive("txlistinternal", i, { block: i <= 1200 ? 1 : Math.ceil(i / 7) });
        const history = await read(clientOf(explorer));
        expect(amountsIn(history)).to.deep.equal(upTo(2500));
        expect(history).to.not.have.property("cutBefore");
      });

      it("cuts a history after five pages, or where the budget ends, at a whole block of every list", async () => {
        for (const i of upTo(5200)) receive("txlist", i, { block: i });
        receive("txlistinternal", 1e6, { block: 3 });
        const history = await read(clientOf(explorer));
        expect(history).to.include({ cutBefore: 206, calls: 6, isHub: false });
        expect(amountsIn(history)).to.deep.equal(upTo(5200).slice(205));
        expect(await read(clientOf(explorer), { callsLeft: 2 })).to.include({ cutBefore: 4202, calls: 2 });
      });

      it("takes a full page that pays twenty addresses for a hub, but never the depositor", async () => {
        const payee = (i) => ({ block: i, to: addressNamed(`payee ${i}`) });
        for (const i of upTo(19)) pay("txlist", ONE / 100n, payee(i));
        pay("txlist", ONE / 100n - 1n, payee(20));
        for (const i of upTo(979)) receive("txlist", ONE, { block: 100 + i });
        pay("txlist", ONE, { ...payee(2000), isError: "1" });
        expect((await read(clientOf(explorer))).isHub).to.equal(false);
        explorer.edit = (row) => ({ ...row, isError: "0" });
        expect(await read(clientOf(explorer))).to.include({ isHub: true, calls: 1 });
        expect((await read(clientOf(explorer), { isNeverHub: true })).transfers).to.have.length(1000);
      });

      it("makes no hub of one transaction's thousand rows", async () => {
        for (const i of upTo(1000)) pay("txlistinternal", ONE, { hash: ZeroHash, to: addressNamed(`payee ${i % 30}`) });
        expect((await read(clientOf(explorer))).isHub).to.equal(false);
      });

      it("finds real tokens under a flood of worthless ones with their symbol, which make no hub", async () => {
        receive("tokentx", 7, { contractAddress: USD });
        receive("tokentx", 8, { contractAddress: WETH });
        for (const i of upTo(1500)) {
          const junk = { block: 1 + i, contractAddress: JUNK, tokenSymbol: "USD", to: addressNamed(`payee ${i % 30}`) };
          pay("tokentx", i % 2 ? ONE : "", junk);
        }
        const history = await read(clientOf(explorer, { rules: TOKEN_RULES }));
        expect(history.transfers.map(({ asset, amount }) => [asset, amount])).to.deep.equal([
          [USD, 7n],
          [WETH, 8n],
        ]);
        expect(history).to.include({ isHub: false, calls: 5 }).and.not.have.property("cutBefore");
        const short = await read(clientOf(explorer, { rules: TOKEN_RULES }), { callsLeft: 3 });
        expect(short).to.include({ isHub: false, cutBefore: 503, calls: 3 });
      });

      it("knows a hub by its payments in a configured token", async () => {
        for (const i of upTo(1000))
          pay("tokentx", 30, { block: i, contractAddress: USD, to: addressNamed(`${i % 20}`) });
        expect((await read(clientOf(explorer, { rules: TOKEN_RULES }))).isHub).to.equal(true);
        explorer.edit = (row) => ({ ...row, value: "29" });
        expect((await read(clientOf(explorer, { rules: TOKEN_RULES }))).isHub).to.equal(false);
      });

      it("leaves out both sides of wrapping and unwrapping", async () => {
        receive("txlist", 9);
        const [wrap, unwrap] = [pay("txlist", 5, { to: WETH }), receive("txlistinternal", 2, { from: WETH })];
        if (dialect === "blockscout") {
          receive("tokentx", 5, { hash: wrap, from: ZeroAddress, contractAddress: WETH });
          pay("tokentx", 2, { hash: unwrap, to: ZeroAddress, contractAddress: WETH });
        }
        pay("tokentx", 3, { contractAddress: WETH });
        expect(amountsIn(await read(clientOf(explorer, { rules: TOKEN_RULES })))).to.deep.equal([3, 9]);
      });

      it("asks for beacon withdrawals when a history does not explain its payments, if the explorer has them", async () => {
        explorer.add("txsBeaconWithdrawal", { block: 1, address: ME, amount: "32000000000", withdrawalIndex: "4" });
        pay("txlist", ONE, { block: 2 });
        const client = clientOf(explorer);
        const issued = (await read(client)).transfers.filter(({ from }) => from === ISSUED).map(({ amount }) => amount);
        expect(issued).to.deep.equal(dialect === "etherscan" ? [32n * ONE] : []);
        await read(client);
        expect(explorer.queries).to.have.length(dialect === "etherscan" ? 6 : 5);
      });
    });
  }

  describe("and one that fails", () => {
    let explorer;
    const deposit = { depositor: ME, asset: ETH, amount: ONE, block: 5, hash: ZeroHash };
    beforeEach(async () => {
      explorer = await start({ key: EXPLORER_KEY });
      explorer.add("txlist", { block: 2, from: FUNDER, to: ME, value: ONE });
      explorer.add("txlist", { block: 5, from: ME, to: POOL, value: ONE, hash: ZeroHash });
    });
    const failureOf = async (work) => {
      const error = await work.then(
        () => expect.fail("It gave an answer"),
        (error) => error,
      );
      expect(error.code).to.equal("SOURCE_FAILED");
      expect(inspect(error)).to.not.include(EXPLORER_KEY);
      return error.message;
    };

    for (const [name, fault, cause, requests] of [
      ["a rate limit with HTTP 200", REFUSALS.etherscanRate, "rate limit reached", 4],
      ["a rate limit with HTTP 429", REFUSALS.blockscoutRate, "429", 4],
      ["the vendor's daily limit", REFUSALS.etherscanDaily, "daily", 1],
      ["a query that timed out", REFUSALS.etherscanTimeout, "Query Timeout", 4],
      ["a chain outside the plan", REFUSALS.etherscanChain, "not supported for this chain", 1],
      ["unprocessed internal transactions", REFUSALS.blockscoutUnprocessed, "not yet processed", 1],
      ["a refusal with an empty list", [200, { status: "0", message: "NOTOK", result: [] }], "NOTOK", 1],
      ["a web page", [200, "<html>Just a moment</html>"], "did not answer as an explorer", 1],
      ["a lost reply", "lose", "cannot be reached", 4],
      ["half a reply", "cut", "cut the download off", 4],
    ] as const) {
      it(`takes ${name} for an outage`, async () => {
        explorer.fault = (query) => query.get("action") === "txlistinternal" && fault;
        expect(await failureOf(read(clientOf(explorer)))).to.include(cause);
        expect(explorer.queries).to.have.length(1 + requests);
      });
    }

    it("gets the whole history after faults that pass", async () => {
      explorer.fault = (_, count) => [REFUSALS.etherscanRate, "lose", "cut"][count];
      expect(await read(clientOf(explorer))).to.deep.equal(await read(clientOf(explorer)));
    });

    it("gives up on a slow explorer, and stops when told to", async () => {
      explorer.fault = () => "hang";
      const limits = { timeoutMs: 30, attempts: 1 };
      expect(await failureOf(read(clientOf(explorer, { limits })))).to.include("took more than");
      await expect(read(clientOf(explorer), {}, AbortSignal.timeout(20))).to.be.rejectedWith(/timeout/);
    });

    it("keeps a key that the refusal repeats out of the error, also one in the URL", async () => {
      const wrong = "wr0ng+key";
      for (const client of [
        clientOf(explorer, { apiKey: wrong }),
        clientOf({ url: `${explorer.url}?apikey=${encodeURIComponent(wrong)}` }, { apiKey: undefined }),
      ]) {
        expect(await failureOf(read(client)))
          .to.include("Invalid API Key")
          .and.not.include("wr0ng");
      }
    });

    it("refuses malformed rows, and rows of another address", async () => {
      for (const change of [{ value: "1e18" }, { value: 1e18 }, { isError: undefined }, { hash: "0x1" }]) {
        explorer.edit = (row) => ({ ...row, ...change });
        expect(await failureOf(read(clientOf(explorer)))).to.include("a malformed row");
      }
      explorer.edit = (row) => row;
      explorer.fault = (query) => void query.set("address", POOL);
      expect(await failureOf(read(clientOf(explorer), { address: FUNDER }))).to.include("another address");
    });

    it("counts a transaction once that is listed twice", async () => {
      explorer.edit = (row) => [row, row];
      expect((await read(clientOf(explorer))).transfers).to.have.length(2);
    });

    it("drops rows past the block where the explorer ignores it, and fails if they may hide others", async () => {
      explorer.fault = (query) => void query.delete("endblock");
      expect((await read(clientOf(explorer), { throughBlock: 4 })).transfers).to.have.length(1);
      for (const i of upTo(1000)) explorer.add("txlist", { block: 5 + i, from: FUNDER, to: ME, value: i });
      expect(await failureOf(read(clientOf(explorer), { throughBlock: 4 }))).to.include("past the block");
    });

    it("names the chain in its calls, and refuses a URL of another", async () => {
      await read(clientOf(explorer, { chainId: 10 }));
      expect(explorer.queries[0]).to.include({ chainid: "10" });
      for (const name of ["chainid", "chain_id"]) {
        expect(() => clientOf({ url: `${explorer.url}?${name}=1` }, { chainId: 10 })).to.throw("another chain");
      }
    });

    it("counts retries against the daily limit, over a restart", async () => {
      const options = { callsPerDay: 4, memory: memoryOf() };
      explorer.fault = (_, count) => count === 0 && "lose";
      await read(clientOf(explorer, options));
      expect(await failureOf(read(clientOf(explorer, options)))).to.include("4 calls a day are used up");
      expect(explorer.queries).to.have.length(4);
    });

    it("starts a new count each day, and lets no calls at once pass the limit", async () => {
      let now = DAY - 1;
      const calls = new DailyCalls(2, memoryOf(), () => now);
      const outcomes = await Promise.allSettled(upTo(3).map(() => calls.take()));
      expect(outcomes.map(({ status }) => status)).to.deep.equal(["fulfilled", "fulfilled", "rejected"]);
      now++;
      await calls.take();
    });

    const checked = async (...addresses) => {
      const check = new HistoryCheck(deposit, POOL);
      for (const address of addresses) check.accept(await read(clientOf(explorer), { address }));
    };

    it("is an outage until it lists the deposit", async () => {
      explorer.head = 4;
      expect(await failureOf(checked(ME))).to.include("it is behind, or serves another chain");
      explorer.head = 5;
      await checked(ME, FUNDER);
    });

    it("is an outage when it is wrong about the deposit", async () => {
      for (const change of [{ value: "1" }, { blockNumber: "4" }, { from: FUNDER, to: ME }, { to: FUNDER }]) {
        explorer.edit = (row) => (row.hash === ZeroHash ? { ...row, ...change } : row);
        expect(await failureOf(checked(ME))).to.include("another amount, block, sender or recipient");
      }
    });

    it("is an outage when a funder's history lacks the payment", async () => {
      explorer.fault = (query) => {
        explorer.head = query.get("address") === FUNDER ? 1 : 5;
      };
      expect(await failureOf(checked(ME, FUNDER))).to.include("but not for its sender");
    });
  });
});
