import type { Account } from '../../shared/order/account.ts';
import { Money } from '../../shared/order/money.ts';
import { OrderHistory } from '../../shared/order/observed/history.ts';
import { Holding } from '../../shared/order/observed/holding.ts';
import type { CjRecord } from '../../shared/order/observed/record.ts';
import { grouped } from '../../shared/text/grouped.ts';
import type { CjOrder } from './cj-side.ts';

/** An order value, and the commission on it. In cents. */
export interface Charge {
  value: number;
  commission: number;
}

/** What CJ charges for one order id, under all its trackers. */
export interface CjHolding extends Charge {
  /** As it was first recorded. Nothing if that was before the days that were read. */
  first: Charge | undefined;
  /** Where several originals stand: all of them but the largest. */
  surplus: Charge | undefined;
  placedAt: number | undefined;
  locksAt: number | undefined;
  /** It is reversed under every tracker. */
  isGone: boolean;
}

export function historiesOf({ records }: CjOrder): OrderHistory[] {
  const byTracker = records.length === 1 ? [records] : [...grouped(records, ({ tracker }) => tracker).values()];
  return byTracker.map((own) => new OrderHistory(own));
}

export function placedAt({ eventDate, postingDate }: CjRecord): number {
  return Date.parse(eventDate ?? '') || Date.parse(postingDate);
}

export function cjHoldingOf(order: CjOrder, { saleAmounts, currency }: Account): CjHolding {
  const chargeOf = (records: CjRecord[]): Charge => {
    const holding = new Holding(records);
    return {
      value: holding.worth(saleAmounts !== 'before-discounts', currency).cents,
      commission: (holding.sum(({ commission }) => commission.own) ?? Money.of('0', currency)).cents,
    };
  };
  const histories = historiesOf(order);
  const standing = histories.filter(({ isCancelled }) => !isCancelled);
  const sales = standing.flatMap(({ latest, copies }) => {
    const own = latest?.holding?.records.filter((record) => !copies.includes(record));
    return [...(own ? [own] : []), ...copies.map((copy) => [copy])].map(chargeOf);
  });
  const original = histories.find((history) => history.original)?.original;
  const [, ...smaller] = sales.toSorted((a, b) => b.value - a.value || b.commission - a.commission);
  const locksAt = Math.min(...(standing.length > 0 ? standing : histories).map((each) => each.locksAt ?? Infinity));
  return {
    ...sumOf(sales),
    first: order.records.length === 1 && original ? sales[0] : original && chargeOf([original]),
    surplus: smaller.length > 0 ? sumOf(smaller) : undefined,
    placedAt: original && placedAt(original),
    locksAt: Number.isFinite(locksAt) ? locksAt : undefined,
    isGone: standing.length === 0,
  };
}

function sumOf(charges: Charge[]): Charge {
  return {
    value: charges.reduce((sum, { value }) => sum + value, 0),
    commission: charges.reduce((sum, { commission }) => sum + commission, 0),
  };
}
