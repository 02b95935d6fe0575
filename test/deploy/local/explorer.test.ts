import { expect } from "chai";
import { parseEther, ZeroAddress } from "ethers";
import { ethers, network } from "hardhat";
import { serveExplorer } from "../../../deploy/local/explorer/server";
import { Explorer } from "../../../keeper/tracing/explorer/explorer";
import { ETH, ISSUED } from "../../../keeper/tracing/tracer/types";
import { HttpRpc } from "../../../sdk/chain/rpc";
import { addressNamed } from "../../support/explorer";
import { VALUE } from "../../support/pool-actions";
import { deployStack } from "../../support/stack";

describe("the local explorer", () => {
  let stack, server, explorer, token, alice;
  const lower = (account) => (account.target ?? account.address ?? account).toLowerCase();

  async function transfersOf(account, sent = undefined) {
    const request = { address: lower(account), throughBlock: 1e9, isNeverHub: true, callsLeft: 20 };
    const { transfers } = await explorer.history(request);
    return transfers
      .filter(({ hash }) => !sent || hash === sent.hash)
      .map(({ from, to, amount, asset }) => [from, to, amount, asset]);
  }
  const paid = (from, to, amount, asset = ETH) => [lower(from), lower(to), amount, asset];

  before(async () => {
    stack = await deployStack();
    alice = stack.accounts[1];
    token = await ethers.deployContract("MockERC20");
    server = await serveExplorer(new HttpRpc(stack.rpcUrl), stack.deployment);
    const rules = { dustFloors: new Map([[lower(token), 1n]]) };
    explorer = new Explorer({ url: server.url, callsPerSecond: 1000, callsPerDay: 1000, rules });
  });

  after(() => server.close());

  it("lists first balances, payments and tokens", async () => {
    const payee = addressNamed("payee");
    await alice.sendTransaction({ to: payee, value: 5n });
    await token.mint(payee, 7n);
    expect(await transfersOf(payee)).to.deep.equal([
      paid(alice, payee, 5n),
      paid(ZeroAddress, payee, 7n, lower(token)),
    ]);
    expect(await transfersOf(alice)).to.deep.include(paid(ISSUED, alice, parseEther("10000")));
  });

  it("lists what contracts pass on, and nothing of a call that failed", async () => {
    const [outer, inner] = [await ethers.deployContract("MockAccount"), await ethers.deployContract("MockAccount")];
    const payee = addressNamed("payee of contracts");
    const passOn = (to) => inner.interface.encodeFunctionData("execute", [to, "0x"]);
    const sent = await outer.execute(inner, passOn(outer.target), { value: 4n });
    expect(await transfersOf(inner, sent)).to.have.deep.members([paid(outer, inner, 4n), paid(inner, outer, 4n)]);
    await expect(outer.execute(inner, passOn(payee), { value: 3n, gasLimit: 200_000 })).to.be.reverted;
    expect(await transfersOf(inner)).to.have.length(2);
  });

  it("lists a contract's deposit", async () => {
    const { pool } = stack;
    const account = await ethers.deployContract("MockAccount");
    const sent = await account.execute(pool, pool.interface.encodeFunctionData("deposit", [1, VALUE]), {
      value: VALUE,
    });
    expect(await transfersOf(pool, sent)).to.deep.equal([paid(account, pool, VALUE)]);
  });

  it("forgets blocks that the chain has dropped", async () => {
    const payee = addressNamed("payee on a fork");
    const snapshot = await network.provider.send("evm_snapshot");
    await alice.sendTransaction({ to: payee, value: 1n });
    expect(await transfersOf(payee)).to.have.length(1);
    await network.provider.send("evm_revert", [snapshot]);
    await alice.sendTransaction({ to: payee, value: 2n });
    expect(await transfersOf(payee)).to.deep.equal([paid(alice, payee, 2n)]);
  });
});
