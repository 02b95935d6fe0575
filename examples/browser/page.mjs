import { formatUnits, parseUnits } from "ethers";
import { createPhrase, openWallet } from "listdao";

const $ = (selector) => document.querySelector(selector);
const say = (text) => $("#status").replaceChildren(text);
let wallet;

const format = (amount) => `${formatUnits(amount, wallet.pool.asset.decimals)} ${wallet.pool.asset.symbol}`;

function parse(text) {
  if (!/^\d*\.?\d+$/.test(text.trim())) throw new Error("Write the amount with digits and a point, such as 0.5");
  return parseUnits(text.trim(), wallet.pool.asset.decimals);
}

/** Runs one action at a time, and shows what it returns or throws. */
async function run(action) {
  $("#controls").disabled = true;
  try {
    say(await action());
  } catch (error) {
    say(error.shortMessage ?? error.message);
  }
  $("#controls").disabled = false;
  if (wallet) showNotes();
}

function onSubmit(selector, action) {
  $(selector).addEventListener("submit", (event) => {
    event.preventDefault();
    const fields = Object.fromEntries(new FormData(event.target));
    run(() => action(fields));
  });
}

function showNotes() {
  const exit = ({ depositId }) => wallet.prepareExit(depositId).then((spend) => send(spend, "This is public."));
  const claim = ({ depositId }) => wallet.confirmDeposit(depositId).then(() => "Confirmed");
  $("#notes").replaceChildren(
    ...wallet.notes().map((note) => itemOf(note, note.state, "Exit", exit)),
    ...wallet.unconfirmedNotes().map((note) => itemOf(note, `made by ${note.depositor}`, "I made it", claim)),
    ...wallet.pending().map(pendingItemOf),
  );
}

/** A browser wallet has its own way to speed a transaction up or cancel it. */
function pendingItemOf({ id, kind, transactionHash = "" }) {
  const dismiss = () => wallet.dismissPending(id).then(() => "Dismissed");
  return lineOf(`Pending ${kind} ${transactionHash} `, "I rejected it in my wallet", dismiss);
}

const itemOf = (note, remark, label, action) =>
  lineOf(`Deposit ${note.depositId}: ${format(note.value)}, ${remark} `, label, () => action(note));

function lineOf(text, label, action) {
  const item = document.createElement("li");
  const button = Object.assign(document.createElement("button"), { type: "button", textContent: label });
  button.addEventListener("click", () => run(action));
  item.append(text, button);
  return item;
}

async function send(spend, remark) {
  const lines = [
    `Send ${format(spend.amount)} to ${spend.recipient}?`,
    remark,
    ...spend.warnings.map((w) => w.message),
  ];
  return confirm(lines.join("\n\n")) ? `Paid in ${(await spend.send()).transactionHash}` : "Nothing was sent";
}

$("#create").addEventListener("click", () => {
  $("[name=phrase]").value = createPhrase();
  say("Write this phrase down: nothing else can get the money back");
});

$("#refresh").addEventListener("click", () => run(() => wallet.sync().then(() => "Up to date")));

onSubmit("#open", async ({ phrase }) => {
  if (!window.ethereum) throw new Error("This page needs a browser wallet");
  wallet = await openWallet({
    rpc: window.ethereum,
    signer: window.ethereum,
    deployment: "deployment.json",
    phrase,
    record: "listdao-record",
    cache: "listdao-cache",
    provingFiles: "keys",
    createWorker: () => new Worker("worker.js", { type: "module" }),
    onProgress: ({ stage, done, total, transactionHash }) =>
      say(total ? `${stage}: ${done} of ${total} blocks` : `${[stage, transactionHash].join(" ").trim()}…`),
  });
  $("#open").remove();
  $("main").hidden = false;
  return ["Opened", ...wallet.warnings.map(({ message }) => message)].join(". ");
});

onSubmit("#deposit", async ({ amount }) => `Deposited in ${(await wallet.deposit(parse(amount))).transactionHash}`);

onSubmit("#withdraw", async ({ amount, recipient, relayer }) => {
  const spend = await wallet.prepareWithdrawal({ amount: parse(amount), recipient, relayer: relayer || undefined });
  return send(spend, `It hides among ${spend.anonymitySet} deposits. The fee is ${format(spend.fee)}.`);
});
