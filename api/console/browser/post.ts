const csrfToken = () => document.querySelector<HTMLMetaElement>('meta[name="csrf-token"]')?.content ?? "";

/** Its failures have a message for the person at the page. */
export async function post<Reply>(path: string, body: object = {}): Promise<Reply> {
  const headers = { "Content-Type": "application/json", "X-CSRF-Token": csrfToken() };
  const response = await fetch(`/console${path}`, { method: "POST", headers, body: JSON.stringify(body) }).catch(() => {
    throw new Error(
      "The server did not answer. Check your connection, and whether this went through, before you try again.",
    );
  });
  const reply = await response.json().catch(() => undefined);
  if (response.ok && reply) return reply;
  throw new Error(reply?.message ?? `The server answered with status ${response.status}`, { cause: reply });
}
