const LOCK = "listdao-vault";
const ASK_AGAIN_MS = 1_000;

type Message = "give way" | "changed";

/** Lets one tab at a time use the stored wallet. The browser frees the lock of a tab that is closed or reloaded. */
export class Tabs {
  readonly #channel = new BroadcastChannel(LOCK);

  constructor(listeners: Record<Message, () => void>) {
    this.#channel.onmessage = ({ data }: MessageEvent<Message>) => listeners[data]?.();
  }

  tell(message: Message): void {
    this.#channel.postMessage(message);
  }

  /** Asks the tab that has the wallet to give way, and waits until it has. Gives the way to end the turn. */
  async takeTurn(signal: AbortSignal, onWait: () => void): Promise<() => void> {
    const atOnce = await request({ ifAvailable: true });
    if (atOnce) return atOnce;
    onWait();
    this.tell("give way");
    // The tab that has the lock may still be unlocking, or pass it to a third.
    const asking = setInterval(() => this.tell("give way"), ASK_AGAIN_MS);
    return (await request({ signal }).finally(() => clearInterval(asking))) ?? (() => {});
  }
}

const request = (options: LockOptions) =>
  new Promise<(() => void) | undefined>((resolve, reject) => {
    const hold = (lock: Lock | null) => (lock ? new Promise<void>(resolve) : resolve(undefined));
    navigator.locks.request(LOCK, options, hold).catch(reject);
  });
