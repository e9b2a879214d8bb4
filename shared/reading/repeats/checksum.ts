let scratch = Buffer.alloc(0);
let words = new Int32Array(0);

/** 32 bits that tell two rows of one order apart. Every row needs them, and zlib's crc32 takes twice as long. */
export function checksum(text: string): number {
  // A UTF-16 unit is at most 3 bytes of UTF-8, and the last pair of words is filled up with zeros.
  if (scratch.length < 3 * text.length + 8) {
    words = new Int32Array(text.length + 1024);
    scratch = Buffer.from(words.buffer);
  }
  const length = scratch.write(text);
  let end = length;
  for (; end % 8 !== 0; end += 1) scratch[end] = 0;
  // Two sums that do not wait for each other keep the processor busy.
  let even = length;
  let odd = 0;
  for (let at = 0, all = words; at < end >> 2; at += 2) {
    even = stir(even ^ (all[at] ?? 0), 0x9e3779b1);
    odd = stir(odd ^ (all[at + 1] ?? 0), 0x85ebca6b);
  }
  return (even ^ stir(odd, 0xc2b2ae35)) >>> 0;
}

export function stir(value: number, multiplier: number): number {
  const product = Math.imul(value, multiplier);
  return product ^ (product >>> 15);
}
