import Big from 'big.js';
import type { CommissionRecord } from '../../shared/cj/commission-record.ts';
import type { Account } from '../../shared/order/account.ts';
import { plural } from '../../shared/text/text.ts';
import { type Finding, failed, ok, warning } from './finding.ts';

export type SaleAmounts = NonNullable<Account['saleAmounts']>;

/** Converted prices are rounded one by one, so their sum can be off by this much. */
const ROUNDING = 0.02;

/** Records name no currency, but each has its amount both in dollars and in the account's own. */
export function isInDollars(records: CommissionRecord[]): boolean | undefined {
  const signs = records.flatMap(({ saleAmountAdvCurrency: own, saleAmountUsd: usd }) =>
    own && usd && !new Big(own).eq(0) ? [new Big(own).eq(usd)] : [],
  );
  return signs.length > 0 ? signs.every(Boolean) : undefined;
}

export function checkCurrency(records: CommissionRecord[], { currency }: Account): Finding[] {
  const isDollars = isInDollars(records);
  if (!currency || isDollars === undefined || isDollars === (currency === 'USD')) return [];
  return [
    warning(
      `The config says ${currency}, but CJ seems to keep this account in ${isDollars ? 'US dollars' : 'another currency'}.`,
      'Set the account\'s "currency" to the one that CJ reports it in. Amounts are compared in that one.',
    ),
  ];
}

/** Whether CJ's sale amounts have the discounts taken off, by each discounted order that lists its items. */
export function saleAmountsShown(records: CommissionRecord[]): SaleAmounts[] {
  return records.flatMap((record) => (record.original && meaningOf(record)) || []);
}

export function checkSaleAmounts(records: CommissionRecord[], { saleAmounts }: Account): Finding {
  const originals = records.filter(({ original }) => original);
  const signs = saleAmountsShown(records);
  const [seen] = signs;

  if (seen === undefined || signs.some((sign) => sign !== seen)) {
    const detail = `These records ${seen ? 'disagree on' : 'do not show'} whether CJ's sale amounts are before or after discounts.`;
    if (saleAmounts) return ok(`${detail} The config says "${saleAmounts}".`);
    if (!originals.some(({ orderDiscountAdvCurrency }) => Number(orderDiscountAdvCurrency) > 0) && !seen)
      return ok(detail);
    return warning(
      detail,
      'Look up a discounted order of your own with "cj-drop commissions", and set the account\'s "saleAmounts" to ' +
        '"after-discounts" or "before-discounts". Refunds of such orders may need it.',
    );
  }
  const detail = `CJ's sale amounts seem to be ${seen.replace('-', ' ')}, going by ${plural(signs.length, 'discounted order')}.`;
  const fix = `Set the account's "saleAmounts" to "${seen}".`;
  if (!saleAmounts) return warning(detail, `${fix} Refunds of such orders may need it.`);
  return saleAmounts === seen ? ok(detail) : failed(`${detail} The config disagrees: it says "${saleAmounts}".`, fix);
}

function meaningOf({
  items,
  saleAmountAdvCurrency: sale,
  orderDiscountAdvCurrency,
}: CommissionRecord): SaleAmounts | undefined {
  if (!sale || !items?.length) return undefined;
  let prices = new Big(0);
  let discounts = new Big(orderDiscountAdvCurrency ?? 0).abs();
  for (const { quantity, perItemSaleAmountAdvCurrency, discountAdvCurrency } of items) {
    prices = prices.plus(new Big(perItemSaleAmountAdvCurrency ?? 0).times(quantity));
    discounts = discounts.plus(new Big(discountAdvCurrency ?? 0).abs());
  }
  if (discounts.lte(2 * ROUNDING)) return undefined;
  const saleIs = (amount: Big): boolean => amount.minus(sale).abs().lte(ROUNDING);
  if (saleIs(prices)) return 'before-discounts';
  return saleIs(prices.minus(discounts)) ? 'after-discounts' : undefined;
}
