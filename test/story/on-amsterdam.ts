// `npm run test:amsterdam`. It installs a second Hardhat and a second Node, so it is not part of `npm test`.
import { rmSync } from "node:fs";
import { expect } from "chai";
import hre from "hardhat";
import { developmentAccount } from "../../deploy/core/chain";
import { readBuild } from "../../deploy/hardhat/build";
import { advanceChain } from "../../deploy/hardhat/clock";
import { Service } from "../../deploy/local/service";
import { LocalStack } from "../../deploy/local/stack";
import { FIRST_BLOCKLIST, playStory } from "../../deploy/local/story";
import { HOUR } from "../../sdk/common/time";
import { WORD_BITS } from "../../sdk/protocol/bitmap";
import { PRAGUE_PRICES } from "../../sdk/protocol/gas";
import { AssociationRegistry__factory, MockAccount__factory, PrivacyPool__factory } from "../../typechain";
import { SEPOLIA, startAmsterdam } from "../support/amsterdam";
import { eventually } from "../support/cli";

const NEW_WORDS = 16;
const DEPOSITS_PER_BLOCK = 200;

describe("on a chain with Sepolia's id and Amsterdam's prices", function () {
  this.timeout(15 * 60_000).bail(true);
  const stack = new LocalStack();
  let chain;
  let endpoints;
  let keeper;
  let hasPassed = false;

  const passTime = (seconds) =>
    advanceChain({ request: ({ method, params }) => chain.provider.send(method, params) }, seconds);

  before(async () => {
    chain = await startAmsterdam({ blockMs: 0 });
    endpoints = await stack.start(chain.url, await readBuild(hre), FIRST_BLOCKLIST);
  });

  after(async () => {
    stack.broken.catch(() => {});
    await stack.stop();
    await keeper?.stop();
    await chain?.stop();
    if (hasPassed) rmSync(stack.dir, { recursive: true });
    else console.log(`The logs are in ${stack.dir}`);
  });

  it("a new storage slot costs over four times what it did", async () => {
    expect(endpoints.deployment).to.include({ chainId: SEPOLIA, testnet: true });
    // Creation code that stores a one, or a zero, in slot 0.
    const storing = (byte) => chain.provider.estimateGas({ data: `0x60${byte}600055` });
    expect((await storing("01")) - (await storing("00"))).to.be.above(4n * PRAGUE_PRICES.newSlot);
  });

  it("the story plays to its end", () =>
    Promise.race([playStory(stack, endpoints, (line) => console.log(`      ${line}`)), stack.broken]));

  it("the keeper opens sixteen new words in one vote", async () => {
    // The crowd's money has no history, so this keeper does not trace it.
    await stack.stop();
    keeper = new Service("keeper", stack.dir, {
      RPC_URL: chain.url,
      DEPLOYMENT: endpoints.deploymentFile,
      DATABASE_URL: stack.databaseFile,
      KEEPER_PRIVATE_KEY: developmentAccount(0).privateKey,
      BLOCKLISTS: stack.blocklistFile,
      ROUND_INTERVAL: "0.5",
    });
    const whileServing = (work) => Promise.race([work, keeper.ended.then((how) => Promise.reject(new Error(how)))]);

    const { registry: registryAddress, pools } = endpoints.deployment;
    const registry = AssociationRegistry__factory.connect(registryAddress, chain.provider);
    const pool = PrivacyPool__factory.connect(pools[0].address, chain.provider);
    const crowd = await new MockAccount__factory(await chain.fundedWallet()).deploy();
    const [value] = await pool.depositLimits();
    const deposit = pool.interface.encodeFunctionData("deposit", [1, value]);

    async function depositAndListUpTo(lastId) {
      for (let left = lastId + 1 - Number(await pool.depositCount()); left > 0; left -= DEPOSITS_PER_BLOCK) {
        const times = BigInt(Math.min(left, DEPOSITS_PER_BLOCK));
        await (await crowd.repeat(pool, deposit, times, { value: value * times, gasLimit: 60_000_000 })).wait();
      }
      // All become final before any is old enough, so that all fall due at once.
      await passTime(0);
      await passTime(HOUR);
      await whileServing(eventually(() => registry.isIncluded(pool, lastId), `deposit ${lastId} to be listed`));
    }

    // A vote holds sixteen words at most, so the first word must need no more.
    await depositAndListUpTo(WORD_BITS - 1);
    expect(await registry.wordCount(pool)).to.equal(1);
    await depositAndListUpTo(NEW_WORDS * WORD_BITS);

    const votes = await registry.queryFilter(registry.filters.VotesSubmitted());
    const newWords = votes.map(({ args }) => args.wordIndexes.filter((index) => index > 0n).length);
    expect(newWords.filter(Boolean)).to.eql([NEW_WORDS]);
    const vote = votes[newWords.indexOf(NEW_WORDS)];
    const [{ gasUsed }, { gasLimit }] = [await vote.getTransactionReceipt(), await vote.getTransaction()];
    console.log(`      The vote used ${gasUsed} gas of its limit of ${gasLimit}.`);
    hasPassed = true;
  });
});
