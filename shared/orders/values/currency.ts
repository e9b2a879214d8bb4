import { quoted } from '../../text.ts';
import { Flaw, narrowed, type ValueReader } from './reader.ts';

/**
 * ISO 4217, with the codes withdrawn lately that old orders still carry. Node's own list differs between its
 * versions, and a file must read the same on a laptop as in Lambda.
 */
const CURRENCIES = new Set(
  `AED AFN ALL AMD ANG AOA ARS AUD AWG AZN BAM BBD BDT BGN BHD BIF BMD BND BOB BRL BSD BTN BWP BYN BZD CAD CDF CHF CLP
   CNY COP CRC CUP CVE CZK DJF DKK DOP DZD EGP ERN ETB EUR FJD FKP GBP GEL GHS GIP GMD GNF GTQ GYD HKD HNL HTG HUF IDR
   ILS INR IQD IRR ISK JMD JOD JPY KES KGS KHR KMF KPW KRW KWD KYD KZT LAK LBP LKR LRD LSL LYD MAD MDL MGA MKD MMK MNT
   MOP MRU MUR MVR MWK MXN MYR MZN NAD NGN NIO NOK NPR NZD OMR PAB PEN PGK PHP PKR PLN PYG QAR RON RSD RUB RWF SAR SBD
   SCR SDG SEK SGD SHP SLE SOS SRD SSP STN SVC SYP SZL THB TJS TMT TND TOP TRY TTD TWD TZS UAH UGX USD UYU UZS VED VES
   VND VUV WST XAF XCD XCG XOF XPF YER ZAR ZMW ZWG`.split(/\s+/),
);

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
const signsByCurrency = new Map<string, string[]>();

export function isCurrency(code: string): boolean {
  return CURRENCIES.has(code);
}

export const readCurrency: ValueReader = (text) => {
  if (CURRENCIES.has(text)) return text;
  const code = narrowed(text).toUpperCase();
  if (CURRENCIES.has(code)) return code;
  return new Flaw('invalid-value', `${quoted(text)} is not a currency code. Use its three letters, like USD or EUR.`);
};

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
