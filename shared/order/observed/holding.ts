import Big from 'big.js';
import type { CjRecord, Unit } from './record.ts';

type RecordItem = NonNullable<CjRecord['items']>[number];

/** What CJ holds of an order at one time: the exact sum of the records since it was last written in full. */
export class Holding {
  constructor(readonly records: CjRecord[]) {}

  get isEmpty(): boolean {
    return this.records.length === 0;
  }

  /** In cents, which may have a fraction. Nothing if CJ gave no such amount. */
  cents(pick: (record: CjRecord) => string | undefined): number | undefined {
    return this.isEmpty ? 0 : sumOfCents(this.records.map(pick));
  }

  /** A simple action's records list no items, whatever was sent. */
  get items(): RecordItem[] {
    return this.records.flatMap((record) => record.items ?? []);
  }

  itemDiscountCents(unit: Unit): number | undefined {
    return sumOfCents(this.items.map(({ discount }) => discount[unit]));
  }

  /** Its value after all discounts, in the account's currency, given how the account's sale amounts are meant. */
  valueCents(saleIsAfterDiscounts: boolean): number {
    const sale = this.cents((record) => record.sale.own) ?? 0;
    if (saleIsAfterDiscounts) return sale;
    return sale - (this.cents((record) => record.discount.own) ?? 0) - (this.itemDiscountCents('own') ?? 0);
  }
}

function sumOfCents(amounts: (string | undefined)[]): number | undefined {
  const given = amounts.filter((amount) => amount !== undefined);
  if (given.length === 0) return undefined;
  return given
    .reduce((sum, amount) => sum.plus(amount), new Big(0))
    .times(100)
    .toNumber();
}
