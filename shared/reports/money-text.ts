import Big from 'big.js';
import { UNNAMED_CURRENCY } from '../order/cents.ts';
import { decimalsOf } from '../order/currencies.ts';
import { formatCount, listed } from '../text/text.ts';

/** Decimal strings by currency. */
export type Sums = Record<string, string>;

/** An amount as a person reads it, for a column whose heading names the currency. Stored yen have two decimals too. */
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
