/**
 * The buffers that a message should move and not copy: all that one of its arrays has to itself. That costs a page no
 * time, and leaves no copy of a secret behind.
 */
export function buffersIn(value: unknown): ArrayBuffer[] {
  if (value instanceof Uint8Array) {
    const { buffer, length } = value;
    return buffer instanceof ArrayBuffer && buffer.byteLength === length ? [buffer] : [];
  }
  return typeof value === "object" && value !== null ? Object.values(value).flatMap(buffersIn) : [];
}
