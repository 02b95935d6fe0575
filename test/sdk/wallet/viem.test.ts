import { loadFixture } from "@nomicfoundation/hardhat-toolbox/network-helpers";
import { expect } from "chai";
import { Transaction, verifyTypedData, Wallet } from "ethers";
import { ethers, network } from "hardhat";
import { createClient, createPublicClient, createWalletClient, custom, fallback, http } from "viem";
import { privateKeyToAccount } from "viem/accounts";
import { forEthers, typedDataOf } from "../../../sdk/appeals/wire";
import { HttpRpc } from "../../../sdk/chain/rpc";
import { Payer } from "../../../sdk/wallet/sending/payer";
import { addressOf } from "../../support/contract-deployment";
import { keepingState, logSpanLimit } from "../../support/ordinary-nodes";
import { firstOf, HANG_UP, on, refusal, spanOf, useProxies } from "../../support/proxy";
import { withoutBaseFee } from "../../support/sending-nodes";
import { privateKeyOf } from "../../support/stack";
import { expectCode, listAll, ONE, walletFor, walletStack } from "../../support/wallet";

const [SEND, SEND_RAW] = ["eth_sendTransaction", "eth_sendRawTransaction"];
const local = privateKeyToAccount(privateKeyOf(1));
const rejection = (code) => Object.assign(new Error("No, thank you"), { code });
const takingAndSaying = (method, answer) => on(method, ({ forward }) => forward().then(() => answer));

/** A browser wallet's transport. `answers` stand in for the chain's, by method. */
const injected = (answers = {}) =>
  custom({ request: async (call) => (answers[call.method] ?? ((same) => network.provider.request(same)))(call) });

describe("viem's clients", () => {
  const startProxy = useProxies();
  let stack: Awaited<ReturnType<typeof walletStack>>;
  beforeEach(async () => {
    stack = await loadFixture(walletStack);
  });

  const signerOn = (transport, account = local.address) => createWalletClient({ account, transport });
  const open = (signer, options = {}) =>
    walletFor(stack, "alice", { rpc: createPublicClient({ transport: http(stack.rpcUrl) }), signer, ...options });
  const depositors = async (pool = stack.pool) =>
    (await pool.queryFilter(pool.filters.Deposited())).map(({ args }) => args.depositor);

  describe("as the signer", () => {
    it("deposit from a JSON-RPC account and withdraw from a local one, with no estimate of the proof", async () => {
      await (await open(signerOn(injected()))).deposit(ONE);
      expect(await depositors()).to.eql([local.address]);
      await listAll(stack);

      const node = await startProxy();
      const recipient = addressOf("recipient");
      const wallet = await open(signerOn(http(node.url), local));
      await (await wallet.prepareWithdrawal({ amount: ONE / 4n, recipient })).send();
      expect(await ethers.provider.getBalance(recipient)).to.equal(ONE / 4n);
      expect(node.asked(SEND_RAW)).to.have.length(1);
      expect([...node.asked(SEND), ...node.asked("eth_estimateGas")]).to.eql([]);
    });

    it("approve and deposit a token from a bare client, on a chain with no base fee", async () => {
      const node = await startProxy(withoutBaseFee(10n ** 10n));
      const client = createClient({ account: local, transport: http(node.url) });
      await (await open(client, { rpc: client, pool: stack.pools[1].target })).deposit(ONE);
      expect(await depositors(stack.pools[1])).to.eql([local.address]);
      expect(node.asked(SEND_RAW).map(([raw]) => Transaction.from(raw).type)).to.eql([0, 0]);
    });

    it("take the provider's account if they name none", async () => {
      const transport = injected({ eth_accounts: () => [stack.bob.address] });
      await (await open(createWalletClient({ transport }))).deposit(ONE);
      expect(await depositors()).to.eql([stack.bob.address]);
    });

    it("report a user's rejection, and leave nothing pending", async () => {
      const signers = [
        ...[4001, 5000].map((code) => signerOn(injected({ [SEND]: () => Promise.reject(rejection(code)) }))),
        signerOn(injected(), { ...local, signTransaction: () => Promise.reject(rejection(4001)) }),
      ];
      for (const signer of signers) {
        const wallet = await open(signer);
        await expectCode(wallet.deposit(ONE), "SIGNER_DECLINED");
        expect(wallet.pending()).to.eql([]);
      }
    });

    it("send nothing on another chain", async () => {
      const transport = injected({ eth_chainId: () => "0x1" });
      for (const account of [local.address, local]) {
        await expectCode((await open(signerOn(transport, account))).deposit(ONE), "WRONG_CHAIN", "on chain 1");
      }
      await expectCode(open(undefined, { rpc: createPublicClient({ transport }) }), "WRONG_CHAIN");
      expect(await depositors()).to.eql([]);
    });

    it("give the node's own reason for a refusal", async () => {
      const poor = refusal([200, -32000, "insufficient funds for gas * price + value"]);
      const node = await startProxy(firstOf(on(SEND, poor), on(SEND_RAW, poor)));
      for (const account of [local.address, local]) {
        await expectCode((await open(signerOn(http(node.url), account))).deposit(ONE), "INSUFFICIENT_FUNDS");
      }
    });

    const LOST_REPLIES = {
      "a cut connection": HANG_UP,
      "an internal error": refusal([200, -32603, "Internal error"]),
      "a gateway's error": refusal([502]),
    };
    for (const [name, answer] of Object.entries(LOST_REPLIES)) {
      it(`deposit once after ${name}, which viem would retry and pass to its fallback`, async () => {
        const [node, spare] = [await startProxy(takingAndSaying(SEND, answer)), await startProxy()];
        for (const transport of [http(node.url), fallback([http(node.url), http(spare.url)])]) {
          await (await open(signerOn(transport))).deposit(ONE);
        }
        expect([node.asked(SEND).length, spare.asked(SEND).length]).to.eql([2, 0]);
        expect(await depositors()).to.have.length(2);
      });
    }

    it("send through the transport of a fallback that has the account", async () => {
      const node = await startProxy(on("eth_accounts", { result: [] }));
      await (await open(signerOn(fallback([http(node.url), injected()])))).deposit(ONE);
      expect(node.asked(SEND)).to.eql([]);
      expect(await depositors()).to.eql([local.address]);
    });

    it("do not call failed what a node may have taken before the next refused it", async () => {
      const node = await startProxy(on(SEND_RAW, HANG_UP));
      const spare = await startProxy(on(SEND_RAW, refusal([200, -32000, "not allowed"])));
      const wallet = await open(signerOn(fallback([http(node.url), http(spare.url)]), local), { maxWait: 0.3 });
      await expectCode(wallet.deposit(ONE), "TRANSACTION_PENDING");
      expect(spare.asked(SEND_RAW)).not.to.eql([]);
    });

    it("sign an appeal with either kind of account, and ask once", async () => {
      const { chainId } = stack.deployment;
      const [commitment, nonce] = [ethers.id("commitment"), ethers.id("nonce")];
      const about = { chainId, pool: stack.pool.target, keeper: stack.bob.address, depositor: local.address };
      const typedData = typedDataOf({ ...about, depositId: 0, commitment, message: "Grüße", nonce, expiry: 2e9 });
      const signWith = (client) =>
        new Payer(client, new HttpRpc(stack.rpcUrl), chainId).signTypedData(local.address, typedData);
      for (const account of [local.address, local]) {
        const signature = await signWith(signerOn(injected(), account));
        expect(verifyTypedData(...forEthers(typedData), signature)).to.equal(local.address);
      }

      const codes = [4001, -32603];
      const failing = signerOn(injected({ eth_signTypedData_v4: () => Promise.reject(rejection(codes.shift())) }));
      await expectCode(signWith(failing), "SIGNER_DECLINED");
      codes.push(4001);
      await expectCode(signWith(failing), "APPEAL", "No, thank you");
      expect(codes).to.eql([4001]);
    });

    it("are refused with a smart account, as is an account with no client", async () => {
      await expectCode(open(signerOn(injected(), { ...local, type: "smart" })), "INVALID_INPUT", '"smart"');
      await expectCode(open(local), "INVALID_INPUT", "a viem wallet client");
    });
  });

  describe("as the node", () => {
    const through = (node, options = {}) => ({ rpc: createPublicClient({ transport: http(node.url, options) }) });

    it("narrow a span of logs at once, outlast a cut connection, and carry an ethers signer", async () => {
      const limits = [on("eth_getLogs", HANG_UP, 1), on("eth_call", refusal([429]), 1), keepingState(128)];
      const tooWide = on("eth_getLogs", ({ params }) => spanOf(params) > 1 && refusal([200, -32005, "too many"]), 1);
      const node = await startProxy(firstOf(...limits, logSpanLimit(10)));
      await (await open(new Wallet(privateKeyOf(1)), through(node))).deposit(ONE);

      const strict = await startProxy(firstOf(tooWide));
      expect((await open(signerOn(injected()), through(strict))).balance().total).to.equal(ONE);
      const [first, second] = strict.asked("eth_getLogs").map(spanOf);
      expect(second).to.be.below(first);
    });

    it("tell an outage from a refusal, and keep the URL's key out of both", async () => {
      const answers = [
        [HANG_UP, "NODE_UNREACHABLE", "HTTP request failed"],
        [refusal([503]), "NODE_UNREACHABLE", "HTTP 503"],
        [refusal([200, -32000, "not for you"]), "NODE_REFUSED", "not for you"],
      ];
      for (const [answer, code, text] of answers) {
        const { url } = await startProxy(() => answer);
        const opening = open(undefined, through({ url: `${url}/secret-key` }, { retryCount: 0 }));
        await expectCode(opening, code, text);
        expect(await opening.catch(({ message }) => message)).not.to.include("secret-key");
      }
    });
  });
});
