import { mkdtempSync } from "node:fs";
import { writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { writeWholeFile } from "../../sdk/node/durable-write";
import type { Build } from "../core/build";
import { chainIdOf, developmentAccount } from "../core/chain";
import { parseConfig } from "../core/config";
import { connectTo } from "../core/connect";
import { deploy } from "../core/deploy";
import type { DeploymentRecord } from "../core/record";
import { isTestNetwork } from "../core/testnet";
import { LOCAL_USER, siteConfigOf } from "../web-wallet/config";
import { serveSite } from "../web-wallet/server";
import { makeSite } from "../web-wallet/site";
import { serveExplorer } from "./explorer/server";
import { Service } from "./service";
import { until } from "./until";

export const RELAYER_ACCOUNT = developmentAccount(7);

export interface Endpoints {
  rpcUrl: string;
  apiUrl: string;
  relayerUrl: string;
  walletUrl: string;
  deploymentFile: string;
  deployment: DeploymentRecord;
}

/** The contracts, an explorer, a keeper, an API, a relayer and the web wallet, on free ports and with all of their files in a new folder. */
export class LocalStack {
  readonly dir = mkdtempSync(join(tmpdir(), "listdao-"));
  readonly blocklistFile = join(this.dir, "blocklist.txt");
  readonly databaseFile = join(this.dir, "keeper.sqlite");
  /** A shell script that points commands at this stack. */
  readonly settingsFile = join(this.dir, "settings.sh");
  /** Rejects when one of the services ends. */
  readonly broken: Promise<never>;
  readonly #services: Service[] = [];
  readonly #servers: { close(): Promise<void> }[] = [];
  #break: (error: Error) => void = () => {};
  #isStopped = false;

  constructor() {
    this.broken = new Promise((_, reject) => {
      this.#break = reject;
    });
  }

  /** The chain mines at once, and has funded the development accounts. */
  async start(rpcUrl: string, build: Build, blocklist: string[]): Promise<Endpoints> {
    const { dir } = this;
    const provider = await connectTo([rpcUrl]);
    const signer = developmentAccount(0).connect(provider);
    const deploymentFile = join(dir, "deployment.json");
    const config = parseConfig({}, undefined, { testnet: isTestNetwork(await chainIdOf(provider)) });
    const deployment = await deploy({ signer, build, file: deploymentFile, log: () => {} }, config);
    await this.setBlocklist(blocklist);

    const explorer = await serveExplorer(provider.rpc, deployment);
    this.#servers.push(explorer);

    const tracing = { EXPLORER_API_URL: explorer.url, EXPLORER_RATE: "1000", BLOCKLISTS: this.blocklistFile };
    const shared = { RPC_URL: rpcUrl, DEPLOYMENT: deploymentFile, DATABASE_URL: this.databaseFile };
    this.#run("keeper", {
      ...shared,
      ...tracing,
      KEEPER_PRIVATE_KEY: signer.privateKey,
      SOURCE_MODULES: join(__dirname, "case-system.js"),
      ROUND_INTERVAL: "0.5",
    });
    const api = this.#run("api", {
      ...shared,
      HOST: "127.0.0.1",
      PORT: "0",
      REVIEWERS: signer.address,
      CONSOLE_LOCAL_SIGN_IN: "true",
    });
    const relayer = this.#run("relayer", {
      ...shared,
      RELAYER_PRIVATE_KEY: RELAYER_ACCOUNT.privateKey,
      RELAYER_PORT: "0",
      BLOCKLISTS: this.blocklistFile,
    });
    const urlOf = (name: string, service: Service) =>
      until(`${name} to listen`, async () =>
        service.output.match(/http:\/\/127\.0\.0\.1:\d+/g)?.find((url) => url !== rpcUrl),
      );
    const [apiUrl, relayerUrl] = [await urlOf("the API", api), await urlOf("the relayer", relayer)];
    const hosts = { RPC_URL: [rpcUrl], APP_RELAYERS: [relayerUrl], APP_API_URL: apiUrl, APP_OTHER_HOSTS: false };
    const wallet = await serveSite(await makeSite(deployment, siteConfigOf(deployment, hosts)), "127.0.0.1", 0);
    this.#servers.push(wallet);
    await this.#writeSettings({
      ...shared,
      ...tracing,
      API_URL: apiUrl,
      RELAYER_URL: relayerUrl,
      PRIVATE_KEY: LOCAL_USER.privateKey,
      REVIEWERS: signer.address,
      REVIEWER_PRIVATE_KEY: signer.privateKey,
    });
    return { rpcUrl, apiUrl, relayerUrl, walletUrl: `${wallet.url}/`, deploymentFile, deployment };
  }

  /** Replaces the file in one move, so that the keeper never reads half of it. */
  async setBlocklist(addresses: string[]): Promise<void> {
    await writeWholeFile(this.blocklistFile, `${addresses.join("\n")}\n`);
  }

  async stop(): Promise<void> {
    this.#isStopped = true;
    await Promise.all(this.#services.map((service) => service.stop()));
    await Promise.all(this.#servers.map((server) => server.close()));
  }

  async #writeSettings(settings: Record<string, string>): Promise<void> {
    const lines = Object.entries(settings).map(
      ([name, value]) => `export ${name}='${value.replaceAll("'", "'\\''")}'\n`,
    );
    await writeFile(this.settingsFile, lines.join(""));
  }

  #run(command: string, settings: Record<string, string>): Service {
    if (this.#isStopped) throw new Error("The stack was stopped while it started");
    const service = new Service(command, this.dir, settings);
    this.#services.push(service);
    service.ended.then((how) => this.#break(new Error(how)));
    return service;
  }
}
