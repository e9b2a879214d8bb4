import Big from 'big.js';
import { centsOrZero, formatAmount, formatCents, itemCents } from '../cents.ts';
import type { Details, Item } from '../order.ts';
import type { AccountFacts } from './compare.ts';
import type { CjRecord } from './record.ts';

/** An order as it was created, in the account's currency, from CJ's original record. Or what stands in the way. */
export function rebuild(original: CjRecord, account: AccountFacts): Details | 'sale-amounts' {
  const money = (amount = '0'): string | undefined => {
    const rounded = new Big(amount).abs().round(2);
    return rounded.eq(0) ? undefined : rounded.toFixed(2);
  };
  const items = (original.items ?? [])
    .filter(({ quantity }) => quantity > 0)
    .map(({ sku, quantity, price, discount }): Item => {
      return { sku, unitPrice: formatAmount(new Big(price.own ?? 0)), quantity, discount: money(discount.own) };
    });
  const discount = money(original.discount.own);
  const [net, gross] = itemCents(items);
  if ((discount || net !== gross) && !account.saleAmounts) return 'sale-amounts';

  const stated = centsOrZero(money(original.sale.own));
  const isAfter = account.saleAmounts === 'after-discounts';
  const beforeOrderDiscount = stated + (isAfter ? centsOrZero(discount) : 0);
  // Converted prices are rounded one by one, so the items may miss the amount by a cent each.
  const fitsItems = [net, gross].some((total) => Math.abs(total - beforeOrderDiscount) < items.length);
  const cents = fitsItems ? gross : beforeOrderDiscount + (isAfter ? gross - net : 0);
  const isInDollars = stated > 0 && new Big(original.sale.own ?? 0).eq(original.sale.usd ?? 0);
  return {
    amount: formatCents(Math.round(cents)),
    discount,
    currency: account.currency ?? (isInDollars ? 'USD' : undefined),
    coupon: original.coupon,
    items: items.length > 0 ? items : undefined,
    verticalParameters: original.verticalParameters,
  };
}
