import { loadFixture, setBalance, setCode } from "@nomicfoundation/hardhat-toolbox/network-helpers";
import { expect } from "chai";
import { Wallet } from "ethers";
import { privateKeyOf } from "../../support/stack";
import { codesOf, expectCode, ONE, walletFor, walletStack } from "../../support/wallet";

describe("a prepared deposit", () => {
  let stack: Awaited<ReturnType<typeof walletStack>>;
  beforeEach(async () => {
    stack = await loadFixture(walletStack);
  });

  it("says how long the wait is and where a refused one goes, and pays once", async () => {
    const { alice, pool, registry } = stack;
    await registry.setWaitingPeriod(pool, 36 * 3_600);
    const prepared = await (await walletFor(stack, "alice", { signer: alice })).prepareDeposit(ONE, { again: true });
    expect(prepared).to.deep.include({ amount: ONE, depositor: alice.address, waitingPeriod: 129_600, warnings: [] });
    expect(prepared.notices.join()).to.include("is 1 day 12 hours").and.include(`only go back to ${alice.address}`);
    expect(await pool.depositCount()).to.equal(0n);
    const [first, second] = await Promise.all([prepared.send(), prepared.send()]);
    expect([second, await pool.depositCount()]).to.eql([first, 1n]);

    await setCode(registry.target, "0x5f5ffd");
    const blind = await (await walletFor(stack, "alice", { signer: alice })).prepareDeposit(ONE);
    expect(blind.waitingPeriod).to.equal(undefined);
    expect(blind.notices[0]).to.include("the wait is not known");
  });

  it("is refused for want of ETH, of the token, or of gas, before any approval", async () => {
    const { alice, bob, pools, token } = stack;
    const prepare = async (signer, pool, amount = ONE) =>
      (await walletFor(stack, "alice", { signer, pool: pool.target })).prepareDeposit(amount);
    await setBalance(alice.address, ONE);
    await expectCode(prepare(alice, pools[0], 2n * ONE), "INSUFFICIENT_FUNDS", "holds 1 ETH, less than the 2 ETH");
    await expectCode(prepare(alice, pools[0]), "INSUFFICIENT_FUNDS", "takes 1 ETH and up to");
    await expectCode(prepare(bob, pools[1]), "INSUFFICIENT_FUNDS", "holds 0 MOCK");
    const { maxGasCost } = await prepare(alice, pools[1]);
    await token.connect(alice).approve(pools[1], ONE);
    expect((await prepare(alice, pools[1])).maxGasCost).to.be.within(1n, maxGasCost - 1n);

    await setBalance(alice.address, 0);
    for (const signer of [alice, new Wallet(privateKeyOf(1))]) {
      await expectCode(prepare(signer, pools[1]), "INSUFFICIENT_FUNDS", "for gas");
    }
    await setCode(alice.address, "0x00");
    expect((await prepare(alice, pools[1])).depositor).to.equal(alice.address);
  });

  it("is not sent from another account than was shown", async () => {
    let account = stack.alice;
    const signer = {
      provider: account.provider,
      getAddress: () => account.getAddress(),
      sendTransaction: (transaction) => account.sendTransaction(transaction),
    };
    const prepared = await (await walletFor(stack, "alice", { signer })).prepareDeposit(ONE);
    account = stack.bob;
    await expectCode(prepared.send(), "PLAN_OUTDATED", "no longer");
  });

  it("needs no balance to repeat one that was mined and never shown", async () => {
    const wallet = await walletFor(stack, "alice", { signer: stack.alice });
    await expect(wallet.deposit(ONE, { onMined: () => Promise.reject(new Error("cut")) })).to.be.rejectedWith("cut");
    await setBalance(stack.alice.address, 0);
    const repeat = await wallet.prepareDeposit(ONE);
    expect(codesOf(repeat)).to.eql(["ALREADY_MINED"]);
    expect(await repeat.send()).to.include({ depositId: 0, isEarlier: true });
  });
});
