/** Entries are kept in pages, so that growing never copies them. */
const PAGE_BITS = 16;
const PAGE_SIZE = 1 << PAGE_BITS;

/** A growing list of numbers outside the JavaScript heap. Unset entries are 0. */
export class NumberList {
  readonly #pages: (Int32Array | Float64Array)[] = [];
  readonly #Page: Int32ArrayConstructor | Float64ArrayConstructor;

  constructor(Page: Int32ArrayConstructor | Float64ArrayConstructor) {
    this.#Page = Page;
  }

  get(index: number): number {
    return this.#pages[index >>> PAGE_BITS]?.[index & (PAGE_SIZE - 1)] ?? 0;
  }

  set(index: number, value: number): void {
    const page = this.#pages[index >>> PAGE_BITS] ?? new this.#Page(PAGE_SIZE);
    this.#pages[index >>> PAGE_BITS] = page;
    page[index & (PAGE_SIZE - 1)] = value;
  }
}

/**
 * Numbers distinct strings 0, 1, 2…, in about 25 bytes each where a Map takes over 100. It keeps a 96-bit hash in
 * place of each string: the odds that two of five million share one are below 1 in 10^15.
 */
export class KeyIndex {
  size = 0;
  readonly #hashes = new NumberList(Int32Array);
  /** An open-addressed table of entry numbers, plus one so that 0 is a free slot. */
  #slots = new Int32Array(1024);

  /** The key's number, which is new if the key is. */
  numberOf(key: string): number {
    let a = 0x1b873593;
    let b = 0x7f4a7c15;
    let c = 0x2545f491;
    for (let at = 0; at < key.length; at += 1) {
      const code = key.charCodeAt(at);
      a = stir(a ^ code, 0x9e3779b1);
      b = stir(b ^ code, 0x85ebca6b);
      c = stir(c ^ code, 0xc2b2ae35);
    }
    const hashes = this.#hashes;
    const mask = this.#slots.length - 1;
    let slot = a & mask;
    for (let entry = this.#entryAt(slot); entry >= 0; entry = this.#entryAt(slot)) {
      if (hashes.get(3 * entry) === a && hashes.get(3 * entry + 1) === b && hashes.get(3 * entry + 2) === c)
        return entry;
      slot = (slot + 1) & mask;
    }
    const entry = this.size++;
    hashes.set(3 * entry, a);
    hashes.set(3 * entry + 1, b);
    hashes.set(3 * entry + 2, c);
    this.#slots[slot] = entry + 1;
    if (this.size > 0.65 * this.#slots.length) this.#grow();
    return entry;
  }

  #entryAt(slot: number): number {
    return (this.#slots[slot] ?? 0) - 1;
  }

  #grow(): void {
    this.#slots = new Int32Array(2 * this.#slots.length);
    const mask = this.#slots.length - 1;
    for (let entry = 0; entry < this.size; entry += 1) {
      let slot = this.#hashes.get(3 * entry) & mask;
      while (this.#slots[slot] !== 0) slot = (slot + 1) & mask;
      this.#slots[slot] = entry + 1;
    }
  }
}

/** A 53-bit hash, which a number holds exactly. It only ever compares rows of one order. */
export function contentHash(text: string): number {
  let a = 0x1b873593;
  let b = 0x7f4a7c15;
  for (let at = 0; at < text.length; at += 2) {
    const pair = text.charCodeAt(at) | (text.charCodeAt(Math.min(at + 1, text.length - 1)) << 16);
    a = stir(a ^ pair, 0x9e3779b1);
    b = stir(b ^ pair, 0x85ebca6b);
  }
  return (a >>> 0) * 2 ** 21 + (b >>> 11);
}

function stir(value: number, multiplier: number): number {
  const product = Math.imul(value, multiplier);
  return product ^ (product >>> 15);
}
