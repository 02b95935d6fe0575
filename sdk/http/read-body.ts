/** A reply's text, or nothing if it has more than `mostBytes`. The rest is then not downloaded. */
export async function readBodyWithin(response: Response, mostBytes: number): Promise<string | undefined> {
  const reader = response.body?.getReader();
  const chunks: Uint8Array[] = [];
  let length = 0;
  for (let chunk = await reader?.read(); chunk?.value; chunk = await reader?.read()) {
    chunks.push(chunk.value);
    length += chunk.value.length;
    if (length > mostBytes) return void (await reader?.cancel());
  }
  // Node decodes a whole text several times faster than a stream.
  const bytes = new Uint8Array(length);
  let at = 0;
  for (const chunk of chunks) {
    bytes.set(chunk, at);
    at += chunk.length;
  }
  return new TextDecoder().decode(bytes);
}

/** Gives nothing unless the text is a JSON object or array. */
export function parseBody(text = ""): object | undefined {
  try {
    const json: unknown = JSON.parse(text);
    return typeof json === "object" && json !== null ? json : undefined;
  } catch {
    return undefined;
  }
}
