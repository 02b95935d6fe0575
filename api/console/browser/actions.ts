import type { GuardianCall } from "../decisions/guardian-calls";
import { post } from "./post";
import { showUnseen } from "./unseen";
import { Wallet } from "./wallet";

export interface Submission {
  form: HTMLFormElement;
  /** With the button that was pressed. */
  fields: FormData;
  /** Tells the person what is being waited for. */
  say(progress: string): void;
}

/** It gives a last word, or nothing if it leaves the page. */
type Action = (submission: Submission) => Promise<string | undefined>;

function leave(to?: string): undefined {
  if (to) location.assign(to);
  else location.reload();
}

const signIn: Action = async ({ fields, say }) => {
  if (fields.get("with") === "local") return post("/sign-in/local").then(() => leave());
  say("Waiting for your wallet…");
  const wallet = await Wallet.connect();
  const { message, chainId } = await post<{ message: string; chainId: number }>("/sign-in/challenge", {
    address: wallet.account,
  });
  await wallet.useChain(chainId);
  await post("/sign-in", { message, signature: await wallet.sign(message) });
  return leave();
};

const decide: Action = async ({ form, fields }) => {
  const { ids } = await post<{ ids: number[] }>("/decisions", {
    ...Object.fromEntries(fields),
    deposits: fields.getAll("deposits"),
    seen: fields.getAll("seen"),
  }).catch((error: Error) => {
    showUnseen(form, error.cause);
    throw error;
  });
  form.reset();
  if (form.dataset.then === "track") return leave(`/console/audit?ids=${ids.join()}`);
  scrollTo(0, 0);
  return leave();
};

const answerAppeal: Action = async ({ form, fields }) => {
  await post("/appeal-answers", { ...Object.fromEntries(fields), seen: fields.getAll("seen") }).catch(
    (error: Error) => {
      showUnseen(form, error.cause);
      throw error;
    },
  );
  form.reset();
  scrollTo(0, 0);
  return leave();
};

const guard: Action = async ({ form, fields, say }) => {
  const prepare = (from?: string) => post<GuardianCall>("/guardian-calls", { ...Object.fromEntries(fields), from });
  const { chainId, to, data } = await prepare();
  if (fields.get("with") !== "wallet") return `Chain: ${chainId}\nTo: ${to}\nValue: 0\nData: ${data}`;

  say("Waiting for your wallet…");
  const wallet = await Wallet.connect();
  await wallet.useChain(chainId);
  const { roleCheck = "" } = await prepare(wallet.account);
  if (Number(await wallet.call(to, roleCheck)) !== 1) throw new Error(`${wallet.account} lacks GUARDIAN_ROLE.`);
  await wallet.call(to, data).catch((error: Error) => {
    const hint = fields.has("ids") ? " Does each of these deposits exist?" : "";
    throw new Error(`A simulation of the call failed, so nothing was sent.${hint} ${error.message}`);
  });
  const hash = await wallet.send(chainId, to, data);
  say(`Sent as ${hash}. Waiting for it to be mined…`);
  if (!(await wallet.outcomeOf(hash))) throw new Error(`The transaction ${hash} reverted.`);
  form.reset();
  return `Done on chain, in ${hash}. This page shows it after the keeper's next round.`;
};

/** By a form's `data-action`. */
export const ACTIONS: Record<string, Action> = {
  "sign-in": signIn,
  "sign-out": () => post("/sign-out").then(() => leave("/console/sign-in")),
  decide,
  case: ({ fields }) => post("/cases", Object.fromEntries(fields)).then(() => leave()),
  "answer-appeal": answerAppeal,
  guard,
};
