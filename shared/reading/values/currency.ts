import { isCurrency } from '../../order/currencies.ts';
import { quoted } from '../../text/text.ts';
import { CellProblem, narrowed, type ValueReader } from './reader.ts';

/** Signs in everyday use that the locale data for English lacks. */
const LOCAL_SIGNS: Record<string, string[]> = {
  AUD: ['AU$'],
  CAD: ['C$'],
  CHF: ['Fr.'],
  CNY: ['元', '￥'],
  DKK: ['kr.'],
  JPY: ['円', '￥'],
  SGD: ['S$'],
  USD: ['US$'],
};
/** Currencies with decimals, of countries that write them after a point. */
const WRITTEN_WITH_POINT = new Set(
  `AED AUD BDT BHD CAD CHF CNY DOP EGP GBP GHS GTQ HKD ILS INR JMD JOD KES KWD LKR MXN MYR NGN NZD OMR PAB PEN PHP PKR
   QAR SAR SGD THB TWD USD`.split(/\s+/),
);
const signsByCurrency = new Map<string, string[]>();

export const readCurrency: ValueReader = (text) => {
  if (isCurrency(text)) return text;
  const code = narrowed(text).toUpperCase();
  if (isCurrency(code)) return code;
  return new CellProblem('invalid-value', [
    `${quoted(text)} is not a currency code.`,
    'Use its three letters, like USD or EUR.',
  ]);
};

/** The code at either end of an amount. A sign such as $ names no one currency. */
export function currencyIn(amount: string): string | undefined {
  const match = /^[-(]?([a-z]{3})(?![a-z])|(?<![a-z])([a-z]{3})\)?$/i.exec(amount);
  const code = (match?.[1] ?? match?.[2])?.toUpperCase();
  return code && isCurrency(code) ? code : undefined;
}

export function isWrittenWithPoint(currency: string | undefined): boolean {
  return currency !== undefined && WRITTEN_WITH_POINT.has(currency);
}

export function isSignOf(currency: string, sign: string): boolean {
  let signs = signsByCurrency.get(currency);
  if (!signs) {
    const symbols = (['symbol', 'narrowSymbol'] as const).flatMap((currencyDisplay) =>
      new Intl.NumberFormat('en', { style: 'currency', currency, currencyDisplay })
        .formatToParts(1)
        .flatMap((part) => (part.type === 'currency' ? [part.value] : [])),
    );
    signs = [currency, ...symbols, ...(LOCAL_SIGNS[currency] ?? [])].map((each) => each.toUpperCase());
    signsByCurrency.set(currency, signs);
  }
  return signs.includes(sign.toUpperCase());
}
