import { loadFixture } from "@nomicfoundation/hardhat-toolbox/network-helpers";
import { expect } from "chai";
import { addressOf } from "../../support/contract-deployment";
import { standInEns } from "../../support/ens";
import { firstOf, headNumber, mineBlocks, on, refusal, useProxies } from "../../support/proxy";
import { expectCode, ONE, walletFor, walletStack } from "../../support/wallet";

describe("an ENS name", () => {
  const startProxy = useProxies();
  const [alice, shop] = [addressOf("alice.eth"), addressOf("shop.eth")];
  const NAMES = { "alice.eth": { address: alice }, "shop.eth": { address: shop, isWildcard: true }, "empty.eth": {} };

  async function open(intercept?) {
    const stack = await loadFixture(walletStack);
    const node = await startProxy(intercept);
    return { node, wallet: await walletFor(stack, "alice", { rpc: node.url }) };
  }

  for (const hasUniversalResolver of [false, true]) {
    it(`is resolved through the ${hasUniversalResolver ? "universal resolver" : "registry"}, and never off the chain`, async () => {
      const gateway = await startProxy();
      const names = { ...NAMES, "far.eth": { isWildcard: true, gateway: gateway.url } };
      const { wallet } = await open(standInEns(names, { hasUniversalResolver }));
      expect(await wallet.resolveName(" Alice.ETH\n")).to.equal(alice);
      expect(await wallet.resolveName("till.shop.eth")).to.equal(shop);
      for (const name of ["nobody.eth", "empty.eth", "below.alice.eth"]) {
        await expectCode(wallet.resolveName(name), "NAME_NOT_RESOLVED", "has no address");
      }
      await expectCode(wallet.resolveName("a.far.eth"), "NAME_NOT_RESOLVED", "off the chain");
      expect(gateway.requests).to.eql([]);
    });
  }

  it("reaches no node if it is malformed, or is given as a recipient", async () => {
    const { wallet, node } = await open(standInEns(NAMES));
    node.requests.length = 0;
    for (const name of ["\u0430lice.eth", "alice", "alice..eth", "a b.eth", `${"a".repeat(300)}.eth`, undefined]) {
      await expectCode(wallet.resolveName(name), "INVALID_INPUT", "not a valid ENS name");
    }
    await expectCode(wallet.preparePayment({ amount: ONE, recipient: "alice.eth" }), "INVALID_INPUT", "`resolveName`");
    expect(node.asked("eth_getCode")).to.eql([]);
  });

  it("is read at the checked head, and a node's failure is not taken for an answer", async () => {
    const { wallet, node } = await open();
    await expectCode(wallet.resolveName("alice.eth"), "NAME_NOT_RESOLVED", "This chain has no ENS");
    await mineBlocks(1);
    node.intercept = firstOf(on("eth_getCode", refusal([200, -32000, "missing trie node"])), standInEns(NAMES));
    await expectCode(wallet.resolveName("alice.eth"), "NODE_UNREACHABLE");
    expect(Number(node.asked("eth_getCode").at(-1)[1])).to.equal(await headNumber());
  });
});
