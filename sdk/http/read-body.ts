/** A reply's text, or nothing if it has more than `most` characters. The rest is then not downloaded. */
export async function readBodyWithin(response: Response, most: number): Promise<string | undefined> {
  const reader = response.body?.getReader();
  const decoder = new TextDecoder();
  let text = "";
  for (let chunk = await reader?.read(); chunk?.value; chunk = await reader?.read()) {
    text += decoder.decode(chunk.value, { stream: true });
    if (text.length > most) return void (await reader?.cancel());
  }
  return text;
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
