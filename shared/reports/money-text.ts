import Big from 'big.js';
import { UNNAMED_CURRENCY } from '../order/cents.ts';
import { formatCount, listed } from '../text/text.ts';

/** Decimal strings by currency. */
export type Sums = Record<string, string>;

/** Stored money has two decimals in any currency. People write some, like the yen, with none. */
function decimalsOf(currency: string): number {
  if (currency === UNNAMED_CURRENCY) return 2;
  return new Intl.NumberFormat('en', { style: 'currency', currency }).resolvedOptions().maximumFractionDigits ?? 2;
}

/** An amount as a person reads it, for a column whose heading names the currency. */
export function showAmount(amount: string, currency = UNNAMED_CURRENCY): string {
  return new Big(amount).toFixed(decimalsOf(currency)).replace(/\d+/, (whole) => formatCount(BigInt(whole)));
}

/** The same, with its currency if that is known. */
export function showMoney(amount: string, currency = UNNAMED_CURRENCY): string {
  return showAmount(amount, currency) + (currency === UNNAMED_CURRENCY ? '' : `\u00a0${currency}`);
}

export function showSums(sums: Sums = {}): string {
  return listed(
    Object.entries(sums).map(([currency, amount]) => showMoney(amount, currency)),
    'and',
  );
}
