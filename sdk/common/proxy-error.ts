/** A request did not get past the user's proxy. The message names its variable, and never its user name or password. */
export class ProxyError extends Error {
  override readonly name = "ProxyError";

  constructor(
    variable: string,
    problem: string,
    /** False when only a change of the setting can help. */
    readonly isTransient = false,
  ) {
    super(`the proxy in ${variable} ${problem}`);
  }
}
