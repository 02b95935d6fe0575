const PATIENCE_MS = 5_000;

/** What a node's answer gives, or nothing if it fails or is late. For what a page can do without. */
export function ifPrompt<T>(answer: Promise<T>): Promise<T | undefined> {
  return new Promise((resolve) => {
    const timer = setTimeout(() => resolve(undefined), PATIENCE_MS);
    answer.then(resolve, () => resolve(undefined)).finally(() => clearTimeout(timer));
  });
}
