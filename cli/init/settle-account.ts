import type { CommissionRecord } from '../../shared/cj/commission-record.ts';
import type { Account } from '../../shared/order/account.ts';
import { isCurrency } from '../../shared/order/currencies.ts';
import type { FeedConfig } from '../../shared/reading/feeds/feed-schema.ts';
import { grouped } from '../../shared/text/grouped.ts';
import { plural, quoted } from '../../shared/text/text.ts';
import { isInDollars, type SaleAmounts, saleAmountsShown } from '../doctor/amounts.ts';
import { trackerShown } from '../doctor/trackers.ts';
import { commonest, type Evidence, placeOf } from './evidence.ts';
import { isAmount, type Pair } from './id-column.ts';
import type { Notes } from './notes.ts';

/** A few orders were edited or corrected, and show the wrong way by chance. */
const CLEAR_MAJORITY = 0.9;

export type Settled = Partial<Pick<Account, 'currency' | 'saleAmounts' | 'actionTrackers'>>;

/** What CJ's records, and the export's rows of the same orders, show of the account. */
export function settleAccount(evidence: Evidence, feed: FeedConfig, notes: Notes): Settled {
  const currency = settleCurrency(evidence, feed, notes);
  if (!evidence.cj) return { currency };
  const saleAmounts = settleSaleAmounts(evidence, feed, notes);
  return { currency, saleAmounts, actionTrackers: settleTrackers(evidence.cj.records, notes) };
}

function settleCurrency({ headers, rows, cj }: Evidence, feed: FeedConfig, notes: Notes): string | undefined {
  const isDollars = cj && isInDollars(cj.records);
  if (isDollars) {
    notes.found.push('CJ keeps the account in USD.');
    return 'USD';
  }
  const at = placeOf('currency', feed, headers);
  const commonestIn = (some: string[][]): string | undefined => {
    const codes = some.map((cells) => cells[at]?.toUpperCase() ?? '').filter(isCurrency);
    return commonest(codes.filter((code) => code !== 'USD' || isDollars === undefined))?.[0];
  };
  const unconverted = pairsOf(cj).filter(({ record, cells }) =>
    cells.some((cell) => isAmount(cell, Number(record.saleAmountAdvCurrency))),
  );
  const shown = commonestIn(unconverted.map(({ cells }) => cells));
  if (shown) {
    notes.found.push(`CJ keeps the account in ${shown}: its amounts are those of your orders in ${shown}.`);
    return shown;
  }
  // Where orders matched and none of their amounts did, CJ has converted them from the export's currency.
  const guess = pairsOf(cj).length === 0 ? commonestIn(rows) : undefined;
  if (guess) notes.assumed.push(`CJ keeps the account in ${guess}, which most of the file's orders are in.`);
  else notes.toDecide.push('Set the account\'s "currency" to the one that CJ reports it in.');
  return guess;
}

function settleSaleAmounts({ headers, cj }: Evidence, feed: FeedConfig, notes: Notes): SaleAmounts | undefined {
  const goodsAt = placeOf('chargedGoods', feed, headers);
  const byItems = saleAmountsShown(cj?.records ?? []);
  const signs = byItems.length > 0 ? byItems : pairsOf(cj).flatMap((pair) => shownByGoods(pair, goodsAt) ?? []);
  const [shown, count = 0] = commonest(signs) ?? [];
  if (shown && count >= CLEAR_MAJORITY * signs.length) {
    notes.found.push(
      `CJ's sale amounts are ${shown.replace('-', ' ')}, going by ${plural(count, 'discounted order')}.`,
    );
    return shown;
  }
  if (signs.length > 0 || cj?.records.some(({ orderDiscountAdvCurrency }) => Number(orderDiscountAdvCurrency) > 0)) {
    notes.toDecide.push(
      'Look up a discounted order with "cj-drop commissions", and set the account\'s "saleAmounts" to ' +
        '"after-discounts" or "before-discounts". The records do not show which it is.',
    );
  }
  return undefined;
}

/** The export's goods are after discounts, so they show which of the two CJ's amount is. */
function shownByGoods({ record, cells }: Pair, goodsAt: number): SaleAmounts | undefined {
  const [sale, discount] = [Number(record.saleAmountAdvCurrency), Number(record.orderDiscountAdvCurrency)];
  if (!(discount > 0)) return undefined;
  if (isAmount(cells[goodsAt], sale)) return 'after-discounts';
  return isAmount(cells[goodsAt], sale - discount) ? 'before-discounts' : undefined;
}

function settleTrackers(records: CommissionRecord[], notes: Notes): Account['actionTrackers'] {
  const trackers = [...grouped(records, ({ actionTrackerId }) => actionTrackerId ?? '')].map(([id, own]) => {
    const tracker = trackerShown(own);
    const name = own.at(-1)?.actionTrackerName;
    const terms = [tracker.openEnded && 'open-ended', tracker.itemBased && 'item-based'].filter(Boolean).join(' and ');
    const orders = plural(new Set(own.map(({ orderId }) => orderId)).size, 'order');
    notes.found.push(`Tracker ${id}${name ? `, ${quoted(name)},` : ''} has ${orders}${terms && `, and is ${terms}`}.`);
    return [id, tracker] as const;
  });
  return Object.fromEntries(trackers);
}

function pairsOf(cj: Evidence['cj']): Pair[] {
  return [...(cj?.idColumn?.pairs.values() ?? [])];
}
