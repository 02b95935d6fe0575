import { loadFixture } from "@nomicfoundation/hardhat-toolbox/network-helpers";
import { expect } from "chai";
import { parseEther } from "ethers";
import { ethers } from "hardhat";
import { addressOf } from "../../support/contract-deployment";
import { passTime } from "../../support/stack";
import {
  codesOf,
  declining,
  depositCrowd,
  expectCode,
  ONE,
  signerWith,
  WAITING_PERIOD,
  walletFor,
  walletStack,
} from "../../support/wallet";

const recipient = addressOf("recipient");
const amount = parseEther("0.3");

/** Alice has deposits 0 and 1, and a stranger 2 to 31. All are old enough, and none is listed. */
async function unlisted() {
  const stack = await walletStack();
  const wallet = await walletFor(stack, "alice", { signer: stack.alice });
  await wallet.deposit(ONE);
  await wallet.deposit(ONE);
  await depositCrowd(stack, 30);
  await passTime(WAITING_PERIOD);
  await stack.pool.checkpoint();
  return stack;
}

describe("a second attempt at a note", () => {
  let stack: Awaited<ReturnType<typeof unlisted>>;
  let record: Map<string, string>;
  beforeEach(async () => {
    stack = await loadFixture(unlisted);
    record = new Map();
  });
  const open = (signer = declining(stack.courier)) =>
    walletFor(stack, "alice", { signer, record, depositors: [stack.alice.address] });
  const list = (included, flagged = 0) => stack.registry.submit(stack.pool, [0], [included], [flagged], 0);
  const messagesOf = ({ warnings }) => warnings.map(({ message }) => message).join("\n");

  it("hides only in what it has in common with the first, also by a record of 0.1.0", async () => {
    await list(0b1);
    const wallet = await open();
    const withdraw = (depositId = 0) => wallet.prepareWithdrawal({ amount, recipient, depositId });
    await expectCode((await withdraw()).send(), "SIGNER_DECLINED");
    await list(0xffffffff);
    expect((await withdraw(1)).anonymitySet).to.equal(32);
    const expectSetOfOne = (retry) => {
      expect(retry.anonymitySet).to.equal(1);
      expect(codesOf(retry)).to.include.members(["SMALL_ANONYMITY_SET", "EARLIER_ATTEMPT_LIMITS_SET"]);
      expect(messagesOf(retry)).to.include("waiting will not help").and.include("at most 1 deposit, not 32");
    };
    expectSetOfOne(await withdraw());
    expectSetOfOne(await wallet.preparePayment({ amount: parseEther("1.5"), recipient }));

    const [[key, text]] = record;
    const rewrite = (changes) => {
      const stored = JSON.parse(text);
      record.set(key, JSON.stringify({ ...stored, shown: [{ ...stored.shown[0], among: undefined, ...changes }] }));
    };
    rewrite({});
    expectSetOfOne(await withdraw());
    rewrite({ anonymitySet: 20 });
    expect((await withdraw()).anonymitySet).to.equal(20);
    rewrite({ action: "exit", anonymitySet: 0, deadline: 0 });
    expectSetOfOne(await withdraw());
  });

  it("counts members and not sizes, for each note of a payment, which it calls a payment", async () => {
    await list(0xffff);
    const wallet = await open();
    const pay = () => wallet.preparePayment({ amount: parseEther("1.5"), recipient });
    await expectCode((await pay()).send(), "SIGNER_DECLINED", "payment");
    await list(0xffff000f, 0xfff0);
    const retry = await pay();
    expect(retry.notes.map(({ anonymitySet }) => anonymitySet)).to.eql([4, 4]);
    expect(messagesOf(retry)).to.include("This payment hides among only 2 deposits").and.include("Only 1 other");

    await list(0xffff0003, 0xfffc);
    const alone = messagesOf(await pay());
    expect(alone).to.include("hides among no deposit").and.include("No other depositor");
    expect(alone).not.to.match(/withdraw|only 0/i);
  });

  it("is proved unasked when a deposit has joined the list and left it since the first", async () => {
    await list(0xffff);
    let proofs = 0;
    const signer = signerWith(stack.courier, async (_, send) => {
      if (++proofs === 1) {
        await list(0xffffffff);
        await stack.registry.exclude(stack.pool, [31]);
      }
      return send();
    });
    await (await (await open(signer)).prepareWithdrawal({ amount, recipient })).send();
    expect([proofs, await ethers.provider.getBalance(recipient)]).to.eql([2, amount]);
  });
});
