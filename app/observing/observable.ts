import { useLayoutEffect, useReducer } from "preact/hooks";

/** State that changes by itself, and tells whoever shows it. */
export class Observable {
  readonly #listeners = new Set<() => void>();

  /** Gives the way to stop listening. */
  subscribe(listener: () => void): () => void {
    this.#listeners.add(listener);
    return () => void this.#listeners.delete(listener);
  }

  protected changed(): void {
    for (const listener of [...this.#listeners]) listener();
  }
}

/** Renders the calling component again whenever `source` changes. */
export function useObserved<Source extends Observable | undefined>(source: Source): Source {
  const [, renderAgain] = useReducer<number, void>((count) => count + 1, 0);
  useLayoutEffect(() => source?.subscribe(() => renderAgain()), [source]);
  return source;
}
