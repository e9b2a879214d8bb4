import type { FeedConfig } from '../../shared/reading/feeds/feed-schema.ts';
import { formatCount, plural } from '../../shared/text/text.ts';
import { type Evidence, placeOf } from './evidence.ts';
import { roughAmount } from './id-column.ts';
import type { Notes } from './notes.ts';

/**
 * A day's returns are a small part of a month's sales, while a feed with a wrong column takes off most of two months'.
 * The limits lie between, and leave room for a few days with no file.
 */
const SHARE_OF_A_MONTH = { cancelled: 0.1, takenOff: 0.2 };
/** In a small account, a handful of returns on one day is still nothing odd. */
const LEAST_ORDERS = { cancelled: 10, takenOff: 5 };
const USUAL_ORDER_VALUE = 100;

export interface Limits {
  maxCancellations: number;
  maxTakenOff: number;
}

/** Beyond these, a file is held until a person has seen its plan. */
export function fitLimits(evidence: Evidence, feed: FeedConfig, notes: Notes): Limits {
  const { orders = 0, value = 0 } = evidence.cj?.size ?? {};
  const orderValue = value > 0 ? value / orders : meanOrderValue(evidence, feed);
  const limits = {
    maxCancellations: roundedUp(Math.max(LEAST_ORDERS.cancelled, SHARE_OF_A_MONTH.cancelled * orders)),
    maxTakenOff: roundedUp(Math.max(LEAST_ORDERS.takenOff * orderValue, SHARE_OF_A_MONTH.takenOff * value)),
  };
  const basis =
    orders > 0 ? `That fits about ${plural(Math.round(orders), 'order')} a month.` : 'That fits a small account.';
  notes.assumed.push(
    `A file that would cancel more than ${plural(limits.maxCancellations, 'order')} or take off more than ` +
      `${formatCount(limits.maxTakenOff)} of order value is held for approval. ${basis}`,
  );
  return limits;
}

function meanOrderValue({ headers, rows }: Evidence, feed: FeedConfig): number {
  const at = ['chargedGoods', 'amount', 'chargedTotal']
    .map((name) => placeOf(name, feed, headers))
    .find((each) => each >= 0);
  const values = rows.map((cells) => roughAmount(cells[at ?? -1])).filter((value) => value > 0);
  return values.length > 0 ? values.reduce((sum, value) => sum + value) / values.length : USUAL_ORDER_VALUE;
}

/** To two digits, as a person would choose it. */
function roundedUp(limit: number): number {
  const step = 10 ** Math.max(0, Math.floor(Math.log10(limit)) - 1);
  return Math.ceil(limit / step) * step;
}
