import { inspect, isDeepStrictEqual } from "node:util";
import { parseEther, Wallet } from "ethers";
import { HOUR, WEEK } from "../../sdk/common/time";
import { fetch } from "../../sdk/http/fetch";
import { createPhrase, openWallet } from "../../sdk/node";
import { loadProvingFiles } from "../../sdk/node/proving-files";
import { bitOf } from "../../sdk/protocol/bitmap";
import { InclusionList } from "../../sdk/protocol/inclusion-list";
import { AssociationRegistry__factory, PrivacyPool__factory } from "../../typechain";
import { developmentAccount } from "../core/chain";
import { connectTo } from "../core/connect";
import { advanceChain } from "../hardhat/clock";
import { Depositor } from "./depositor";
import { type Endpoints, type LocalStack, RELAYER_ACCOUNT } from "./stack";
import { until } from "./until";

// Account 0 is the keeper's, 7 the relayer's and 8 the user's. The courier sends the proofs of those who have no wallet.
const ACCOUNTS = { alice: 1, bob: 2, carol: 3, mallory: 4, courier: 5, dave: 6, thief: 10 };

type Person = Pick<Depositor, "address" | "commitment" | "depositId">;

const addressOf = (name: keyof typeof ACCOUNTS) => developmentAccount(ACCOUNTS[name]).address;

export const FIRST_BLOCKLIST = [addressOf("mallory")];

function check(what: string, actual: unknown, expected: unknown): void {
  if (isDeepStrictEqual(actual, expected)) return;
  throw new Error(`The story went wrong: ${what} is ${inspect(actual)}, and should be ${inspect(expected)}`);
}

/** Plays the life of a pool, and checks each step on chain and in the API. It gives an address that stays included. */
export async function playStory(
  stack: LocalStack,
  { rpcUrl, apiUrl, relayerUrl, deployment }: Endpoints,
  say: (line: string) => void,
): Promise<string> {
  const provider = await connectTo([rpcUrl]);
  const { rpc } = provider;
  const passTime = (seconds: number) =>
    advanceChain({ request: ({ method, params }) => rpc.request(method, params as unknown[]) }, seconds);
  const accountOf = (name: keyof typeof ACCOUNTS) => developmentAccount(ACCOUNTS[name]).connect(provider);
  const poolId = { chainId: deployment.chainId, address: deployment.pools[0]?.address ?? "" };
  const pool = PrivacyPool__factory.connect(poolId.address, accountOf("courier"));
  const registry = AssociationRegistry__factory.connect(deployment.registry, provider);
  const venue = { rpc, deployment, pool, poolId, provingFiles: await loadProvingFiles() };

  const balanceOf = (address: string) => provider.getBalance(address);
  const isIncluded = ({ depositId }: Person) => registry.isIncluded(pool, depositId);
  const ask = async (route: string) => (await fetch(`${apiUrl}/${route}`)).json();

  const expectStatus = ({ commitment, depositId }: Person, status: string) =>
    until(`deposit ${depositId} to have the status ${status}`, async () => {
      return (await ask(`deposit_status?commitment=${commitment}`)).status === status;
    });

  /** Waits for the API to show exactly these two lists, and checks that the registry agrees. */
  async function expectLists(included: Person[], excluded: Person[]): Promise<void> {
    const expected = [
      [...new Set(included.map(({ address }) => address))].sort(),
      excluded.map(({ commitment }) => commitment),
    ];
    await until(`the API to include ${included.length} deposits and exclude ${excluded.length}`, async () => {
      const [addresses, deposits] = await Promise.all([ask("inclusion_list"), ask("exclusion_list")]);
      if (addresses.error || deposits.error) return false;
      return isDeepStrictEqual([addresses.sort(), deposits.map(({ commitment }: Person) => commitment)], expected);
    });
    for (const person of [...included, ...excluded]) {
      const isListed = included.includes(person);
      check(`isIncluded of deposit ${person.depositId}`, await isIncluded(person), isListed);
      check(`check_address of ${person.address}`, await ask(`check_address?address=${person.address}`), {
        is_included: isListed,
      });
    }
  }

  /** The keeper does routine work on the hour, and may have had this hour's turn while the clock was being moved. */
  async function passHoursUntil(what: string, isDone: () => Promise<boolean>): Promise<void> {
    let nextHourAt = 0;
    await until(what, async () => {
      if (await isDone()) return true;
      if (Date.now() < nextHourAt) return false;
      await passTime(HOUR);
      nextHourAt = Date.now() + 3000;
    });
  }

  const wallet = await openWallet({
    rpc: rpcUrl,
    deployment,
    phrase: createPhrase(),
    signer: developmentAccount(ACCOUNTS.alice),
    record: new Map(),
  });

  async function pay(amount: bigint, noteCount: number): Promise<string> {
    const recipient = Wallet.createRandom().address;
    const payment = await wallet.preparePayment({ amount, recipient, relayer: relayerUrl });
    const { withdrawals, transactionHash } = await payment.send();
    check("the recipient's balance", await balanceOf(recipient), amount);
    check("the number of the payment's notes", withdrawals.length, noteCount);
    const transaction = await provider.getTransaction(transactionHash);
    check("the payment's sender", transaction?.from, RELAYER_ACCOUNT.address);
    return recipient;
  }

  async function depositForAlice(value: bigint): Promise<Person> {
    const { depositor, depositCommitment, depositId } = await wallet.deposit(value);
    return { address: depositor, commitment: depositCommitment, depositId };
  }

  const outcomeOf = ({ proof, terms }: Awaited<ReturnType<Depositor["proveWithdrawal"]>>) =>
    pool.withdraw.staticCall(proof, terms).then(
      () => "accepted",
      (error) => pool.interface.parseError(error.details.data)?.name,
    );

  const alice = [await depositForAlice(parseEther("1")), await depositForAlice(parseEther("2"))];
  const bob = await Depositor.deposit(venue, accountOf("bob"), parseEther("2"));
  const carol = await Depositor.deposit(venue, accountOf("carol"), parseEther("3"));
  const mallory = await Depositor.deposit(venue, accountOf("mallory"), parseEther("4"));
  await expectLists([], [...alice, bob, carol, mallory]);
  say(
    "Alice deposits twice, and Bob, Carol and Mallory once. Mallory is on a blocklist. All five deposits are on the exclusion list.",
  );

  await passTime(WEEK);
  await passHoursUntil("the keeper to include the clean deposits", () => isIncluded(carol));
  await expectLists([...alice, bob, carol], [mallory]);
  say("A week passes. The keeper includes the deposits of Alice, Bob and Carol, and not Mallory's.");

  say(`Alice withdraws 0.4 ETH through the relayer, to the fresh address ${await pay(parseEther("0.4"), 1)}.`);
  await passHoursUntil("the keeper to checkpoint the change", async () => pool.isCheckpoint(await pool.noteRoot()));
  say(
    `After the keeper's next checkpoint she pays exactly 2.3 ETH from her change and her other note, to ${await pay(parseEther("2.3"), 2)}.`,
  );

  const [word = 0n] = await registry.getWords(pool, 0, 1);
  const ownList = new InclusionList([word | bitOf(mallory.depositId)]);
  const attempt = (list?: InclusionList) => mallory.proveWithdrawal(mallory.address, list);
  check("Mallory's proof for the real list", await attempt().catch((error) => error.code), "NOT_INCLUDED");
  check("Mallory's proof for her own list", await outcomeOf(await attempt(ownList)), "ListRootNotValid");
  say("Mallory cannot withdraw: she has no proof for the list, and the pool refuses one for a list of her own.");

  const before = await balanceOf(mallory.address);
  await pool.exit(await mallory.proveExit());
  check("Mallory's refund", (await balanceOf(mallory.address)) - before, parseEther("4"));
  say("Mallory exits in public: her 4 ETH go back to the address that deposited them.");

  const early = await bob.proveWithdrawal(Wallet.createRandom().address);
  check("Bob's proof before his removal", await outcomeOf(early), "accepted");
  await stack.setBlocklist([...FIRST_BLOCKLIST, bob.address]);
  await expectLists([...alice, carol], [bob, mallory]);
  say("Bob makes a proof, and is then blocklisted. The keeper removes his deposit at once.");

  check("Bob's proof after his removal", await outcomeOf(early), "ListRootNotValid");
  check(
    "the pool's balance",
    await balanceOf(poolId.address),
    wallet.balance().total + bob.note.value + carol.note.value,
  );
  say("The pool refuses the proof that Bob made before the removal.");

  const dave = await Depositor.deposit(venue, accountOf("dave"), parseEther("5"));
  await passTime(WEEK);
  await expectStatus(dave, "review");
  await expectLists([...alice, carol], [bob, mallory, dave]);
  say("Dave deposits, and a week passes. A source is uncertain about him, so his deposit waits for a reviewer.");

  let holder = accountOf("thief");
  // Three fresh addresses, and then Eve's own. Each keeps a little for its gas.
  for (const ether of ["6.4", "6.3", "6.2", "6.1"]) {
    const next = Wallet.createRandom(provider);
    await holder.sendTransaction({ to: next, value: parseEther(ether) });
    holder = next;
  }
  const eve = await Depositor.deposit(venue, holder, parseEther("6"));
  await passTime(0);
  await expectStatus(eve, "waiting");
  await stack.setBlocklist([...FIRST_BLOCKLIST, bob.address, addressOf("thief")]);
  await expectStatus(eve, "flagged");
  await expectLists([...alice, carol], [bob, mallory, dave, eve]);
  say(
    `Eve, ${eve.address}, deposits stolen money that came through three fresh addresses. ` +
      "When the thief is blocklisted, the keeper traces her deposit to him and flags it.",
  );
  return carol.address;
}
