import { randomUUID } from "node:crypto";
import { network } from "hardhat";
import { eventually } from "./cli";

const ICON =
  "data:image/svg+xml,%3Csvg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 2 2'%3E%3Ccircle cx='1' cy='1' r='1' fill='teal'/%3E%3C/svg%3E";
const ASKS_THE_USER = /^(eth_requestAccounts|eth_sendTransaction|eth_signTypedData_v4|wallet_switchEthereumChain)$/;

/**
 * A stand-in for an extension, which announces itself by EIP-6963 in every page of a profile. The real chain signs for
 * `account`. Set `declines` to refuse what a user is asked, and `onRequest` to hold a request up.
 */
export async function injectWallet(context, account, info = {}) {
  const name = `wallet${randomUUID().replaceAll("-", "")}`;
  const emit = (event, value) =>
    Promise.all(context.pages().map((page) => page.evaluate(`${name}Emit("${event}", ${JSON.stringify(value)})`)));
  const wallet = {
    account: account.address,
    chainId: await network.provider.send("eth_chainId"),
    isConnected: false,
    declines: false,
    requests: [],
    onRequest: async (_request) => {},
    /** Keeps the question about a transaction open until `answer` is called. */
    holdTransaction() {
      let answer;
      wallet.onRequest = async ({ method }) => {
        if (method !== "eth_sendTransaction") return;
        await new Promise((done) => {
          answer = done;
        });
      };
      return { asked: eventually(() => answer), answer: () => answer() };
    },
    setAccount(next) {
      wallet.account = next?.address;
      return emit("accountsChanged", next ? [next.address.toLowerCase()] : []);
    },
    setChain(chainId) {
      wallet.chainId = `0x${Number(chainId).toString(16)}`;
      return emit("chainChanged", wallet.chainId);
    },
  };

  async function answer(request) {
    const { method, params } = request;
    wallet.requests.push(request);
    await wallet.onRequest(request);
    if (wallet.declines && ASKS_THE_USER.test(method)) throw { code: 4001, message: "User rejected the request." };
    if (method === "eth_requestAccounts") wallet.isConnected = true;
    if (/^eth_(requestA|a)ccounts$/.test(method)) return wallet.isConnected && wallet.account ? [wallet.account] : [];
    if (method === "eth_chainId") return wallet.chainId;
    if (method === "wallet_switchEthereumChain") return wallet.setChain(params[0].chainId).then(() => null);
    return network.provider.request(request);
  }
  await context.exposeFunction(name, (request) =>
    answer(request).then(
      (result) => ({ result }),
      ({ code = -32603, message, data }) => ({ error: { code, message, data } }),
    ),
  );

  const announced = { uuid: randomUUID(), name: "Test Wallet", icon: ICON, rdns: "test.wallet", ...info };
  await context.addInitScript(`{
    let listeners = [];
    window.${name}Emit = (event, value) => listeners.forEach(([heard, listener]) => heard === event && listener(value));
    const provider = {
      async request(request) {
        const { result, error } = await ${name}(request);
        if (error) throw Object.assign(new Error(), error);
        return result;
      },
      on: (event, listener) => listeners.push([event, listener]),
      removeListener: (_, listener) => { listeners = listeners.filter(([, each]) => each !== listener) },
    };
    const detail = { info: ${JSON.stringify(announced)}, provider };
    const announce = () => dispatchEvent(new CustomEvent("eip6963:announceProvider", { detail }));
    addEventListener("eip6963:requestProvider", announce);
    announce();
  }`);
  return wallet;
}
