import { Money } from './money.ts';
import type { Order } from './order.ts';

export type Priced = Pick<Order, 'amount' | 'discount' | 'items' | 'currency'>;

/** What the items come to, before their own discounts and after. */
export function itemTotals({ items = [], currency }: Priced): { gross: Money; net: Money } {
  const gross = Money.sum(
    items.map(({ unitPrice, quantity }) => Money.of(unitPrice, currency).times(quantity)),
    currency,
  );
  return { gross, net: items.reduce((left, { discount }) => left.minus(Money.of(discount, currency)), gross) };
}

/** The order's amount, or else what its items come to. */
export function amountOf(order: Priced): Money | undefined {
  if (order.amount !== undefined) return Money.of(order.amount, order.currency);
  return order.items && itemTotals(order).net.rounded();
}

/** What an order is worth: its amount less all its discounts. An amount may already have the items' taken off. */
export function worthOf(order: Priced): Money {
  const { gross, net } = itemTotals(order);
  const amount = amountOf(order) ?? net;
  const total = amount.equals(net) ? net : amount.minus(gross.minus(net));
  return total.rounded().minus(Money.of(order.discount, order.currency)).atLeastZero();
}
