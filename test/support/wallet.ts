import { expect } from "chai";
import { Mnemonic, parseEther } from "ethers";
import { ethers } from "hardhat";
import { ListDaoError, openWallet } from "../../sdk/node";
import { deployStack, passTime } from "./stack";

export const WAITING_PERIOD = 3_600;
export const ONE = parseEther("1");

/** A fixed phrase for each name. */
export const phraseOf = (name) => Mnemonic.entropyToPhrase(ethers.id(name));

/** Pool 0 is an enforced ETH pool of any amounts, and pool 1 an open pool of one token a note. For `loadFixture`. */
export async function walletStack() {
  const token = await ethers.deployContract("MockERC20");
  const stack = await deployStack({
    pools: [
      { waitingPeriod: WAITING_PERIOD },
      { waitingPeriod: WAITING_PERIOD, asset: token.target, denomination: ONE, mode: "open" },
    ],
  });
  const [, alice, bob, stranger, courier] = stack.accounts;
  await token.mint(alice, 10n * ONE);
  return { ...stack, token, alice, bob, stranger, courier };
}

/** The wallet of a named phrase, with an empty record unless given one. */
export const walletFor = ({ rpcUrl, deployment }, name, options = {}) =>
  openWallet({ rpc: rpcUrl, deployment, phrase: phraseOf(name), record: new Map(), ...options });

/** Deposits of other people in the ETH pool. */
export async function depositCrowd({ pool, stranger }, count, value = ONE) {
  for (let i = 1; i <= count; i++) await pool.connect(stranger).deposit(i, value, { value, gasLimit: 1_000_000 });
}

/** Lets the waiting period pass, and does the keeper's work: a checkpoint, and a vote for every deposit. */
export async function listAll({ registry, pool }) {
  await passTime(WAITING_PERIOD);
  await pool.checkpoint();
  await registry.submit(pool, [0], [(1n << (await pool.depositCount())) - 1n], [0], 0);
}

export async function expectCode(promise, code, text = "") {
  const error = await promise.then(
    () => expect.fail(`It did not throw ${code}`),
    (thrown) => thrown,
  );
  expect(error, error.stack).to.be.instanceOf(ListDaoError);
  expect(error.code, error.message).to.equal(code);
  expect(error.message).to.include(text).and.not.include("\n");
}

export const codesOf = ({ warnings }) => warnings.map(({ code }) => code);

/** A signer that sends through `send`, which is given each transaction and the real way to send it. */
export const signerWith = (signer, send) => ({
  provider: signer.provider,
  getAddress: () => signer.getAddress(),
  sendTransaction: (transaction) => send(transaction, (altered = transaction) => signer.sendTransaction(altered)),
});

export const declining = (signer) =>
  signerWith(signer, () => Promise.reject(Object.assign(new Error("User rejected the request"), { code: 4001 })));
