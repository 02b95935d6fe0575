// Deposits 0.1 ETH, waits until the keeper lists it, and withdraws half of it in private.
import { setTimeout } from "node:timers/promises";
import { parseEther, Wallet } from "ethers";
import { openWallet } from "listdao";

const { RPC_URL: rpc, DEPLOYMENT: deployment, WALLET_PHRASE: phrase, RELAYER_URL: relayer } = process.env;
const signer = new Wallet(process.env.PRIVATE_KEY);
const wallet = await openWallet({ rpc, deployment, phrase, signer, record: ".listdao", cache: ".listdao" });
for (const { message } of wallet.warnings) console.warn(message);
if (wallet.balance().total === 0n) await wallet.deposit(parseEther("0.1"));
while (wallet.balance().ready === 0n) await setTimeout(2_000).then(wallet.sync);

const request = { amount: parseEther("0.05"), recipient: process.env.RECIPIENT, relayer };
const withdrawal = await wallet.prepareWithdrawal(request);
console.log(`It hides among ${withdrawal.anonymitySet} deposits, for a fee of ${withdrawal.fee} wei`);
for (const { message } of withdrawal.warnings) console.warn(message);
if (withdrawal.warnings.length > 0 && !process.argv.includes("--yes")) process.exit(1);

const { transactionHash } = await withdrawal.send();
console.log(`Withdrawn in ${transactionHash}`);
