import { Money } from '../money.ts';
import type { Details, Item } from '../order.ts';
import { itemTotals, worthOf } from '../worth.ts';
import type { AccountFacts } from './compare.ts';
import type { CjRecord } from './record.ts';

/**
 * An order as it was created, in the account's currency, from CJ's original record. CJ does not say whether its sale
 * amount is before or after discounts, so a discounted order has two readings unless the account says. The lower is first.
 */
export function readingsOf(original: CjRecord, account: AccountFacts): Details[] {
  const sale = Money.of(original.sale.own, undefined);
  const isInDollars = sale.isPositive && sale.equals(Money.of(original.sale.usd, undefined));
  const currency = account.currency ?? (isInDollars ? 'USD' : undefined);
  if (account.saleAmounts) return [rebuild(original, account.saleAmounts === 'after-discounts', currency)];
  const [lower, higher] = [rebuild(original, false, currency), rebuild(original, true, currency)];
  const isDiscounted = lower.discount ?? lower.items?.some(({ discount }) => discount);
  return isDiscounted && !worthOf(lower).equals(worthOf(higher)) ? [lower, higher] : [lower];
}

function rebuild(original: CjRecord, saleIsAfterDiscounts: boolean, currency: string | undefined): Details {
  const money = (amount: string | undefined): Money => Money.of(amount, currency).abs().rounded();
  const discountOf = (amount: string | undefined): string | undefined =>
    money(amount).isZero ? undefined : money(amount).decimal;
  const items = (original.items ?? [])
    .filter(({ quantity }) => quantity > 0)
    .map(({ sku, quantity, price, discount }): Item => {
      return { sku, unitPrice: Money.of(price.own, currency).exact, quantity, discount: discountOf(discount.own) };
    });
  const { net, gross } = itemTotals({ items, currency });
  const addedBack = (discount: Money): Money => discount.times(saleIsAfterDiscounts ? 1 : 0);
  const stated = money(original.sale.own).plus(addedBack(money(original.discount.own)));
  // Converted prices are rounded one by one, so the items may miss the amount by a cent each.
  const fitsItems = [net, gross].some((total) => total.minus(stated).abs().cents < items.length);
  return {
    amount: (fitsItems ? gross : stated.plus(addedBack(gross.minus(net)))).rounded().decimal,
    discount: discountOf(original.discount.own),
    currency,
    coupon: original.coupon,
    items: items.length > 0 ? items : undefined,
    verticalParameters: original.verticalParameters,
  };
}
