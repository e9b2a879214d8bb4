import { Money } from '../money.ts';
import type { CjRecord, Unit } from './record.ts';

type RecordItem = NonNullable<CjRecord['items']>[number];

/** What CJ holds of an order at one time: the exact sum of the records since it was last written in full. */
export class Holding {
  constructor(readonly records: CjRecord[]) {}

  get isEmpty(): boolean {
    return this.records.length === 0;
  }

  /** Nothing if CJ gave no such amount. A record names no currency, so the caller does, if it can. */
  sum(pick: (record: CjRecord) => string | undefined, currency?: string): Money | undefined {
    return this.isEmpty ? Money.of('0', currency) : sumOf(this.records.map(pick), currency);
  }

  /** A simple action's records list no items, whatever was sent. */
  get items(): RecordItem[] {
    return this.records.flatMap((record) => record.items ?? []);
  }

  itemDiscounts(unit: Unit, currency?: string): Money | undefined {
    const discounts = this.items.map(({ discount }) => discount[unit]);
    return sumOf(discounts, currency);
  }

  /** After all discounts, in the account's currency, given how the account's sale amounts are meant. */
  worth(saleIsAfterDiscounts: boolean, currency: string | undefined): Money {
    const sale = this.sum((record) => record.sale.own, currency) ?? Money.of('0', currency);
    const discounts = saleIsAfterDiscounts ? [] : [this.sum(({ discount }) => discount.own), this.itemDiscounts('own')];
    return discounts.reduce<Money>((left, off) => (off ? left.minus(off) : left), sale);
  }
}

function sumOf(amounts: (string | undefined)[], currency: string | undefined): Money | undefined {
  const given = amounts.flatMap((amount) => (amount === undefined ? [] : Money.of(amount, currency)));
  return given.length > 0 ? Money.sum(given, currency) : undefined;
}
