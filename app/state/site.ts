import { type Config, loadConfig } from "../config/load";
import { Connection } from "../connection/connection";
import { Observable } from "../observing/observable";
import { Vault } from "../storage/vault";
import { Router } from "./route";
import { readServers, type Servers, saveServers } from "./servers";

/** What the page has with or without a wallet. */
export class Site extends Observable {
  readonly router = new Router();
  readonly connection: Connection;
  servers = readServers();

  private constructor(
    /** As the site's host wrote it. */
    readonly defaults: Config,
    readonly vault: Vault,
  ) {
    super();
    this.connection = new Connection(defaults);
    for (const part of [this.router, this.connection, vault]) part.subscribe(() => this.changed());
  }

  static async open(): Promise<Site> {
    return new Site(...(await Promise.all([loadConfig(), Vault.open()])));
  }

  get config(): Config {
    return { ...this.defaults, ...this.servers };
  }

  setServers(servers: Servers): void {
    const nodesBefore = `${this.config.nodes}`;
    saveServers(servers);
    this.servers = servers;
    // An open pool would go on asking the old node.
    if (`${this.config.nodes}` !== nodesBefore) this.vault.lock();
    this.changed();
  }
}
