/** Each field's width in bytes. */
export type Layout<Field extends string> = Readonly<Record<Field, number>>;

type Cell = bigint | number | string | boolean;

const HEX = Array.from({ length: 256 }, (_, byte) => byte.toString(16).padStart(2, "0"));

/** The value of a lower-case hex digit, or 0 before the first. It is several times quicker than `parseInt`. */
function digitAt(digits: string, at: number): number {
  if (at < 0) return 0;
  const code = digits.charCodeAt(at);
  return code < 97 ? code - 48 : code - 87;
}

/** Rows of unsigned numbers, packed in one array. It is also their stored form, so loading one decodes nothing. */
export class Table<Field extends string = string> {
  readonly rowBytes: number;
  /** Rows before this one have not changed since the table was last loaded or saved. */
  savedLength = 0;
  readonly #fields: Field[];
  readonly #offsets = {} as Record<Field, number>;
  #bytes: Uint8Array = new Uint8Array();
  #length = 0;
  #index?: { field: Field; newest: Map<number, number>; previous: number[] };

  /** `find` searches the field `key`, which must be a hash. */
  constructor(
    private readonly layout: Layout<Field>,
    key?: NoInfer<Field>,
  ) {
    this.#fields = Object.keys(layout) as Field[];
    this.rowBytes = 0;
    for (const field of this.#fields) {
      this.#offsets[field] = this.rowBytes;
      this.rowBytes += layout[field];
    }
    if (key) this.#index = { field: key, newest: new Map(), previous: [] };
  }

  get length(): number {
    return this.#length;
  }

  push(row: Record<Field, Cell>): void {
    this.#grow(this.rowBytes);
    for (const field of this.#fields) this.set(this.#length - 1, field, row[field]);
  }

  /** Not for the key of a row that `find` may have seen. */
  set(row: number, field: Field, value: Cell): void {
    const start = row * this.rowBytes + this.#offsets[field];
    const digits = BigInt(value).toString(16);
    if (digits.length > this.layout[field] * 2) throw new RangeError(`${field} does not fit its column`);
    for (let at = start + this.layout[field] - 1, digit = digits.length - 1; at >= start; at--, digit -= 2) {
      this.#bytes[at] = (digitAt(digits, digit - 1) << 4) | digitAt(digits, digit);
    }
    this.savedLength = Math.min(this.savedLength, row);
  }

  /** The first row whose `field` is at least `value`, where that field only rises. */
  firstFrom(field: Field, value: number): number {
    let [low, high] = [0, this.#length];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (this.int(middle, field) < value) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  sum(field: Field): bigint {
    let sum = 0n;
    for (let row = 0; row < this.#length; row++) sum += this.uint(row, field);
    return sum;
  }

  hex(row: number, field: Field): string {
    if (row >= this.#length) throw new RangeError(`There is no row ${row}`);
    const start = row * this.rowBytes + this.#offsets[field];
    let hex = "0x";
    for (let at = start; at < start + this.layout[field]; at++) hex += HEX[this.#bytes[at] ?? 0];
    return hex;
  }

  uint(row: number, field: Field): bigint {
    return BigInt(this.hex(row, field));
  }

  int(row: number, field: Field): number {
    return Number(this.hex(row, field));
  }

  /** The rows whose key is `value`, oldest first. */
  find(value: bigint): number[] {
    if (!this.#index) return [];
    const { field, newest, previous } = this.#index;
    while (previous.length < this.#length) {
      const bucket = this.#bucketOf(previous.length, field);
      previous.push(newest.get(bucket) ?? -1);
      newest.set(bucket, previous.length - 1);
    }
    const rows: number[] = [];
    for (let row = newest.get(Number(value & 0xffffffn)) ?? -1; row >= 0; row = previous[row] ?? -1) {
      if (this.uint(row, field) === value) rows.push(row);
    }
    return rows.reverse();
  }

  truncate(length: number): void {
    while (this.#index && this.#index.previous.length > length) {
      const { field, newest, previous } = this.#index;
      newest.set(this.#bucketOf(previous.length - 1, field), previous.pop() ?? -1);
    }
    this.#length = Math.min(this.#length, length);
    this.savedLength = Math.min(this.savedLength, length);
  }

  /** A copy of the rows from `from` up to `to`. */
  bytesOf(from: number, to: number): Uint8Array {
    return this.#bytes.slice(from * this.rowBytes, to * this.rowBytes);
  }

  pushBytes(rows: Uint8Array): void {
    const at = this.#grow(rows.length);
    this.#bytes.set(rows, at);
  }

  #grow(bytes: number): number {
    const used = this.#length * this.rowBytes;
    if (used + bytes > this.#bytes.length) {
      const larger = new Uint8Array(2 * (used + bytes));
      larger.set(this.#bytes);
      this.#bytes = larger;
    }
    this.#length += bytes / this.rowBytes;
    return used;
  }

  /** The last three bytes of a row's key. */
  #bucketOf(row: number, field: Field): number {
    const end = row * this.rowBytes + this.#offsets[field] + this.layout[field];
    return ((this.#bytes[end - 3] ?? 0) << 16) | ((this.#bytes[end - 2] ?? 0) << 8) | (this.#bytes[end - 1] ?? 0);
  }
}
