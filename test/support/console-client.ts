/** Talks to the console as its own pages do, with a cookie jar of one. */
export class ConsoleClient {
  cookie = "";
  csrfToken = "";

  constructor(
    public url: string,
    readonly origin = url,
  ) {}

  async get(path: string) {
    const response = await fetch(`${this.url}/console${path}`, {
      headers: { cookie: this.cookie },
      redirect: "manual",
    });
    const text = Buffer.from(await response.arrayBuffer()).toString();
    this.csrfToken = text.match(/name="csrf-token" content="(\w+)"/)?.[1] ?? this.csrfToken;
    return { status: response.status, headers: response.headers, text };
  }

  async post(path: string, body = {}, headers = {}) {
    const own = { "content-type": "application/json", origin: this.origin, "x-csrf-token": this.csrfToken };
    const response = await fetch(`${this.url}/console${path}`, {
      method: "POST",
      headers: { ...own, cookie: this.cookie, ...headers },
      body: JSON.stringify(body),
    });
    this.cookie = response.headers.get("set-cookie")?.split(";")[0] ?? this.cookie;
    return { status: response.status, headers: response.headers, ...(await response.json()) };
  }

  /** `edit` changes the message before it is signed. */
  async signIn(signer, { address = signer.address, edit = (message: string) => message } = {}) {
    const challenge = await this.post("/sign-in/challenge", { address });
    if (challenge.error) return challenge;
    const message = edit(challenge.message);
    const signed = { message, signature: await signer.signMessage(message) };
    const reply = await this.post("/sign-in", signed);
    if (!reply.error) await this.get("/addresses");
    return { ...reply, signed };
  }

  /** How a page names each deposit that can be decided on it. */
  async references(path: string) {
    return [...(await this.get(path)).text.matchAll(/name="deposits" value="([^"]+)"/g)].map((match) => match[1]);
  }
}
