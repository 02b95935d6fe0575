import { expect } from "chai";
import { MaxUint256, parseEther, toQuantity } from "ethers";
import { developmentAccount } from "../../deploy/core/chain";
import { parseConfig } from "../../deploy/core/config";
import { deploy } from "../../deploy/core/deploy";
import { advanceChain } from "../../deploy/hardhat/clock";
import { withdrawManyContext } from "../../sdk/protocol/context";
import { InclusionList } from "../../sdk/protocol/inclusion-list";
import { nullifierOf } from "../../sdk/protocol/note";
import { feeOf } from "../../sdk/relayer/quote";
import {
  AssociationRegistry__factory,
  MockERC20__factory,
  MockSanctionsOracle__factory,
  PrivacyPool__factory,
} from "../../typechain";
import { addressOf, WAITING_PERIOD } from "./contract-deployment";
import {
  DEADLINE,
  deposit,
  noteOf,
  noteTreeOf,
  PARTIAL,
  poolIdOf,
  proveWithdrawal,
  REFUND,
  VALUE,
} from "./pool-actions";
import { RELAYER_KEY, startRelayer, steadyPriceOf } from "./relayer";
import { asConfigValue, deployContext } from "./stack";

/** The next note then has one carry, which is the mean, and the one after it has none. */
const DEPOSITS = 5;
const LIST = new InclusionList([(1n << BigInt(DEPOSITS)) - 1n]);

/** Proofs of a part of each of the first notes, for the pool's `withdrawMany`. */
export async function provePayment(pool, terms, depositIds, list = LIST) {
  const noteTree = await noteTreeOf(pool);
  const notes = depositIds.map((depositId) => noteOf(depositId));
  const spends = notes.map((note) => ({ nullifier: nullifierOf(note), amount: PARTIAL.amount }));
  const context = withdrawManyContext(await poolIdOf(pool), terms, {
    noteRoot: noteTree.root,
    association: list.root,
    spends,
  });
  const proofs = [];
  for (const note of notes)
    proofs.push((await proveWithdrawal(pool, { ...PARTIAL, note, noteTree, list, context })).proof);
  return proofs;
}

/** Holds a relayer's fees to the gas of real withdrawals, on the chain with id 31337 that `start` gives. */
export function itChargesNearTheCost(start, { mostGasCharged = MaxUint256, leastPercentWithRefund = 100n }) {
  let provider;
  let pools;
  let running;

  before(async () => {
    const chain = await start();
    provider = chain.provider;
    const admin = developmentAccount(0).connect(provider);
    const token = await new MockERC20__factory(admin).deploy();
    const sanctionsOracle = (await new MockSanctionsOracle__factory(admin).deploy()).target;
    const config = { pools: [{ sanctionsOracle }, { denomination: VALUE }, { asset: token.target, sanctionsOracle }] };
    const context = { ...(await deployContext()), signer: admin };
    const deployment = await deploy(context, parseConfig(JSON.parse(JSON.stringify(config, asConfigValue))));
    pools = deployment.pools.map(({ address }) => PrivacyPool__factory.connect(address, admin));
    await provider.send("hardhat_setBalance", [RELAYER_KEY.address, toQuantity(parseEther("10"))]);
    for (const account of [admin, RELAYER_KEY]) await token.mint(account.address, 10n * VALUE);
    await token.approve(pools[2], 10n * VALUE);
    for (const pool of pools) for (let i = 0; i < DEPOSITS; i++) await deposit(pool, admin);
    await advanceChain({ request: ({ method, params }) => provider.send(method, params) }, WAITING_PERIOD);
    for (const pool of pools) {
      await pool.checkpoint();
      await AssociationRegistry__factory.connect(deployment.registry, admin).submit(pool, [0], [0b11111], [0], 0);
    }
    running = await startRelayer({ rpcUrl: chain.url, deployment, token });
  });
  after(() => running?.close());

  // Fixed terms, so that the proofs are cached. The gas does not depend on them.
  const terms = {
    recipient: addressOf("a new address"),
    relayer: RELAYER_KEY.address,
    fee: parseEther("0.001"),
    refund: 0n,
    deadline: DEADLINE,
    requireCanonical: true,
  };

  /** The gas that the quote charges for at a steady price, and the gas that `send` takes. */
  async function expectNearTheCost(pool, notes, send, leastPercent = 100n) {
    const quote = await running.client.paymentQuote(await poolIdOf(pool));
    const price = (await steadyPriceOf(provider)) * (pool === pools[2] ? 2n : 1n);
    const charged = feeOf(quote, 0n, 0n, notes) / price;
    const snapshot = await provider.send("evm_snapshot", []);
    const { gasUsed } = await (await send(pool.connect(RELAYER_KEY.connect(provider)))).wait();
    await provider.send("evm_revert", [snapshot]);
    console.log(`      Charged for ${charged} gas, and took ${gasUsed}.`);
    expect(charged).to.be.within((gasUsed * leastPercent) / 100n, (gasUsed * 135n) / 100n);
    return charged;
  }

  async function expectOfOneNote(pool, spend, refund = 0n) {
    const proved = await proveWithdrawal(pool, { ...spend, list: LIST, terms: { ...terms, refund } });
    return expectNearTheCost(
      pool,
      1,
      (relayed) => relayed.withdraw(proved.proof, proved.terms, { value: refund }),
      refund ? leastPercentWithRefund : 100n,
    );
  }

  it("for ETH", async () => {
    const charged = await expectOfOneNote(pools[0], PARTIAL);
    expect(charged).to.be.at.most(mostGasCharged);
  });
  it("for a denomination, with no oracle", () => expectOfOneNote(pools[1], {}));
  it("for a token", () => expectOfOneNote(pools[2], PARTIAL));
  it("for a token with a refund", () => expectOfOneNote(pools[2], PARTIAL, REFUND));
  it("for two notes", async () => {
    const proofs = await provePayment(pools[0], terms, [0, 1]);
    await expectNearTheCost(pools[0], 2, (relayed) => relayed.withdrawMany(proofs, terms));
  });
}
