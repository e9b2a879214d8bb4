import { formatCents } from '../order/cents.ts';

/** Exact sums of any size, one for each name. A sum turns to a bigint only when a number would round. */
export class MoneySums<Name extends string = string> {
  readonly #sums = new Map<Name, { carried: bigint; running: number }>();

  add(name: Name, cents: number): void {
    const sum = this.#sums.get(name);
    if (!sum) this.#sums.set(name, { carried: 0n, running: cents });
    else if (Number.isSafeInteger(sum.running + cents)) sum.running += cents;
    else sum.carried += BigInt(cents);
  }

  /** As decimal strings. Nothing if nothing was added. */
  totals(): Record<string, string> | undefined {
    if (this.#sums.size === 0) return undefined;
    return Object.fromEntries(
      [...this.#sums].map(([name, { carried, running }]) => [name, formatCents(carried + BigInt(running))]),
    );
  }
}
