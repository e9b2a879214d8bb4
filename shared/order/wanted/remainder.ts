import Big from 'big.js';
import { centsOrZero, formatCents, itemCents, type Priced, toCents, valueCents } from '../cents.ts';
import type { Item } from '../order.ts';
import { type RefundValues, summed, typeOf } from './book.ts';

/** What is left of an order. With no `order`, nothing is, and it is to be cancelled. */
export interface Remainder {
  order: Priced | undefined;
  cents: number;
}

const NOTHING: Remainder = { order: undefined, cents: 0 };

/**
 * An order as it was created, less its refunds, which may stand in any order. Two systems may report the same refund,
 * so single refunds and a total are never added: the larger applies. Nothing if they take more than the order has.
 */
export function remainder(created: Priced, refunds: RefundValues[]): Remainder | undefined {
  if (refunds.some((refund) => typeOf(refund) === 'cancellation')) return NOTHING;
  const singles = refunds.filter((refund) => typeOf(refund) === 'single');
  const totals = refunds.filter((refund) => typeOf(refund) === 'total');

  let least = less(created, singles);
  for (const { refundedTotal, chargedTotal } of totals) {
    const left = less(created, [{ refundAmount: refundedTotal, chargedTotal }]);
    if (!left || (least && left.cents < least.cents)) least = left;
    if (!least) return undefined;
  }
  return least;
}

function less(created: Priced, refunds: RefundValues[]): Remainder | undefined {
  const { amount, discount, items } = created;
  const returned = summed(refunds.flatMap((refund) => refund.items ?? []));
  const kept = returned.length > 0 ? withoutItems(created, returned) : { amount, discount, items };
  if (!kept) return undefined;
  const before = kept.items?.length === 0 ? 0 : valueCents(kept);

  const exact = moneyBack(
    valueCents(created),
    refunds.filter((refund) => !refund.items),
  );
  const money = exact.round(0, Big.roundHalfUp).toNumber();
  if (money > before || exact.gt(valueCents(created) + 1e-6)) return undefined;
  if (kept.items?.length === 0 || (money === before && valueCents(created) > 0)) return NOTHING;
  if (money === 0) return { order: kept, cents: before };

  // In an order with items the money becomes a discount, so that the items still add up to the amount.
  const order = kept.items
    ? { ...kept, discount: formatCents(centsOrZero(kept.discount) + money) }
    : { ...kept, amount: formatCents(centsOrZero(kept.amount) - money) };
  return { order, cents: before - money };
}

/** With a charged total, a refund takes the same share of the order. Shares are summed before they are rounded. */
function moneyBack(value: number, refunds: RefundValues[]): Big {
  return refunds
    .reduce((sum, { refundAmount, chargedTotal }) => {
      const cents = new Big(centsOrZero(refundAmount));
      const charged = centsOrZero(chargedTotal);
      return sum.plus(charged > 0 ? cents.times(value).div(charged) : cents);
    }, new Big(0))
    .round(9);
}

/** Discounts shrink in proportion. Nothing if the order lacks what is returned. */
function withoutItems(created: Priced, returned: { sku: string; quantity: number }[]): Priced | undefined {
  const due = new Map(returned.map(({ sku, quantity }) => [sku, quantity]));
  const items = (created.items ?? []).flatMap((item): Item[] => {
    const gone = Math.min(item.quantity, due.get(item.sku) ?? 0);
    if (gone === 0) return [item];
    due.set(item.sku, (due.get(item.sku) ?? 0) - gone);
    const quantity = item.quantity - gone;
    return quantity === 0 ? [] : [{ ...item, quantity, discount: scaled(item.discount, quantity, item.quantity) }];
  });
  if ([...due.values()].some((quantity) => quantity > 0)) return undefined;

  const [[net, gross], [netLeft, grossLeft]] = [itemCents(created.items ?? []), itemCents(items)];
  const stated = created.amount === undefined ? undefined : toCents(created.amount);
  const cents = stated && (Math.abs(stated - net) < 1 ? netLeft : stated - Math.round(gross) + grossLeft);
  const amount = cents === undefined ? undefined : formatCents(Math.max(0, Math.round(cents)));
  const whole = valueCents({ amount: created.amount, items: created.items });
  return { amount, discount: scaled(created.discount, valueCents({ amount, items }), whole), items };
}

function scaled(money: string | undefined, part: number, whole: number): string | undefined {
  if (money === undefined || whole === 0) return money;
  return new Big(money).times(part).div(whole).toFixed(2, Big.roundHalfUp);
}
