import { dataSlice, getAddress, id, parseEther, toQuantity, ZeroAddress } from "ethers";
import { ethers } from "hardhat";
import { OracleSource } from "../../../keeper/screening/oracle/source";
import { HttpRpc } from "../../../sdk/chain/rpc";
import { seeded } from "../../support/faults";
import { HOUR, openKeeper, WEEK } from "../../support/keeper";
import { headNumber, mineBlocks } from "../../support/proxy";
import { RELAYER_KEY, startRelayer } from "../../support/relayer";
import { walletFor } from "../../support/wallet";
import { chain, SOAK_FINALITY, sendDeposit } from "./keeper";

/** The accounts' numbers. The keeper is account 0, and the relayer has `RELAYER_KEY`. */
export const [USER, SAFE, ORACLE_OWNER] = [1, 2, 3];
/** When the oracle comes to list each of a week's three suspects. */
const SUSPECTS = ["whileWaiting", "asTheVoteLeaves", "onceListed"];

export async function passTime(seconds, blocks = SOAK_FINALITY + 1) {
  await chain("evm_increaseTime", seconds);
  await mineBlocks(blocks);
}

/** A seeded history of payments and sanctions, a week at a time. A cast carries it out, disturbed or not. */
export function paymentsStory({ pool, oracle, accounts }, seed) {
  const random = seeded(`payments ${seed}`);
  const addressOf = (name) => getAddress(dataSlice(id(`${seed} ${story.weeks} ${name}`), 12));
  const amountAbove = (ether) => parseEther(ether) + BigInt(random.below(10 ** 9));

  async function sanction(address) {
    const data = oracle.interface.encodeFunctionData("addToSanctionsList", [[address]]);
    await chain("eth_sendTransaction", {
      from: accounts[ORACLE_OWNER].address,
      to: oracle.target,
      data,
      gas: "0x30000",
    });
    await mineBlocks(1);
  }

  const story = {
    weeks: 0,
    /** Every account whose balance the story can change. */
    accounts: [0, USER, SAFE, ORACLE_OWNER].map((n) => accounts[n].address).concat(RELAYER_KEY.address, pool.target),
    /** The deposits that were sanctioned before any vote for them could be mined. */
    neverAdmitted: [],

    async nextWeek(cast) {
      const weekAgo = await headNumber();
      const [direct, relayed, ...suspects] = ["direct", "relayed", ...SUSPECTS].map(addressOf);
      const [whileWaiting, asTheVoteLeaves, onceListed] = suspects;
      story.accounts.push(direct, relayed, ...suspects);
      const first = Number(await pool.depositCount());
      for (const [i, address] of suspects.entries()) {
        await chain("hardhat_impersonateAccount", address);
        await chain("hardhat_setBalance", address, toQuantity(parseEther("2")));
        await sendDeposit(pool, { address }, 1 + first + i);
        await mineBlocks(1);
      }
      story.neverAdmitted.push(first, first + 1);
      await sanction(whileWaiting);
      // More blocks than a node keeps the state of.
      await passTime(WEEK, 130);
      cast.beginWeek?.(weekAgo);

      const [spent, shared, ofSafe] = [first + 3, first + 4, first + 5];
      await cast.deposit(amountAbove("2"));
      await cast.deposit(amountAbove("3"), { isStuck: true });
      await cast.depositBySafe(amountAbove("1"));
      await passTime(HOUR);
      await cast.admit([first + 2, spent, shared, ofSafe], () => sanction(asTheVoteLeaves));
      await sanction(onceListed);
      await cast.remove(first + 2);
      await cast.withdraw({ depositId: spent, amount: amountAbove("0.5"), recipient: direct });
      await cast.withdraw({ depositId: shared, amount: amountAbove("1"), recipient: relayed, isRelayed: true });
      await cast.exit(spent);
      story.weeks++;
    },
  };
  return story;
}

/** The same people in this process, with a node that never fails. Automining must be on. */
export async function undisturbedCast(stack) {
  const { rpcUrl, oracle, accounts } = stack;
  const source = new OracleSource({ rpc: new HttpRpc(rpcUrl), address: oracle.target, startBlock: 0 });
  const { keeper } = await openKeeper(stack, { sources: [source], finalityDepth: SOAK_FINALITY });
  const wallet = await walletFor(stack, "user", { signer: accounts[USER] });
  const safe = await walletFor(stack, "safe", { signer: accounts[SAFE] });
  return {
    deposit: (amount) => wallet.deposit(amount),
    depositBySafe: (amount) => safe.deposit(amount),
    admit: (_ids, sanction) => sanction().then(() => keeper.once()),
    remove: () => keeper.once(),
    async withdraw({ isRelayed, ...request }) {
      const relayer = isRelayed ? await startRelayer(stack) : undefined;
      const plan = await wallet.prepareWithdrawal({ ...request, relayer: relayer?.url });
      await plan.send().finally(() => relayer?.close());
    },
    exit: async (depositId) => (await wallet.prepareExit(depositId)).send(),
    notes: async () => wallet.notes().map(({ depositId, value }) => [depositId, `${value}`]),
    close: () => Promise.all([wallet.close(), safe.close()]),
  };
}

/** The receipts of all that was mined after a block. */
export async function minedAfter(block) {
  const receipts = [];
  for (let number = block + 1, head = await headNumber(); number <= head; number++) {
    const { transactions } = await chain("eth_getBlockByNumber", toQuantity(number), false);
    for (const hash of transactions) receipts.push(await ethers.provider.getTransactionReceipt(hash));
  }
  return receipts;
}

/** Each account's balance had gas been free: what it paid for gas is given back, and so is the relayer's fee, which follows it. */
export async function balancesBeforeGas({ pool }, accounts, receipts) {
  const balances = {};
  for (const account of accounts) balances[account] = await ethers.provider.getBalance(account);
  for (const { from, fee } of receipts) balances[from] += fee;
  for (const { args } of await pool.queryFilter("Withdrawn")) {
    if (args.relayer === ZeroAddress) continue;
    balances[args.recipient] += args.fee;
    balances[args.relayer] -= args.fee;
  }
  return balances;
}
