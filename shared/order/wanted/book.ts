import { z } from 'zod';
import { DAY_MS } from '../../time/time.ts';
import { type Refund, refundSchema } from '../refund.ts';
import { canonical } from '../sent/content.ts';

/** How long a refund or a correction waits in the ledger for an order that is known nowhere. */
export const KEPT_MS = 90 * DAY_MS;

/** One refund in the ledger. Item rows that share an id are one. */
export const bookedRefundSchema = refundSchema.omit({ enterpriseId: true, orderId: true }).extend({
  /** `waiting` for its order, `taken` off it, or `parked` because it may be part of another correction. */
  state: z.enum(['waiting', 'taken', 'parked']),
  /** When it came into that state. */
  at: z.number(),
  /** When its file first arrived, and which feed or partner that was of. */
  arrivedAt: z.number(),
  source: z.string(),
  runId: z.string(),
  /** Set when its order came later and nothing was left of it to send: when that order was placed. */
  emptiedOrderTime: z.string().optional(),
  /** The trackers that its sender may correct, if not all. */
  permittedTrackers: z.array(z.number()).optional(),
});
export type BookedRefund = z.infer<typeof bookedRefundSchema>;

export type RefundValues = Omit<Refund, 'enterpriseId' | 'orderId'>;

export function typeOf({ cancelledTime, refundedTotal }: RefundValues): 'cancellation' | 'total' | 'single' {
  if (cancelledTime) return 'cancellation';
  return refundedTotal ? 'total' : 'single';
}

/** Whether two rows speak of the same refund, though perhaps with other values. */
export function isSameRefund(a: RefundValues, b: RefundValues): boolean {
  if (typeOf(a) !== typeOf(b)) return false;
  return typeOf(a) === 'single' ? a.refundId === b.refundId : typeOf(a) === 'cancellation' || hasSameValues(a, b);
}

export function hasSameValues(a: RefundValues, b: RefundValues): boolean {
  const values = (refund: RefundValues): string => {
    const { items, refundAmount, refundedTotal, chargedTotal } = refund;
    if (typeOf(refund) === 'cancellation') return '';
    return canonical(items && !refundedTotal ? items : [refundedTotal ?? refundAmount, { chargedTotal }]);
  };
  return values(a) === values(b);
}

/** The refunds that still count for an order under this tracker. */
export function refundsUnder(book: BookedRefund[], tracker: number, now: number): BookedRefund[] {
  return unexpired(book, now).filter(
    ({ actionTrackerId = tracker, permittedTrackers = [tracker] }) =>
      actionTrackerId === tracker && permittedTrackers.includes(tracker),
  );
}

export function unexpired(book: BookedRefund[], now: number): BookedRefund[] {
  return book.filter(({ state, at }) => state !== 'waiting' || at + KEPT_MS > now);
}

/** Joins the rows of one order into its refunds, each with the places of its rows. */
export function joinRefundRows(rows: Refund[]): { refund: RefundValues; rows: number[] }[] {
  const joined: { refund: RefundValues; rows: number[] }[] = [];
  for (const [at, { enterpriseId, orderId, ...row }] of rows.entries()) {
    const own = joined.find(({ refund }) => isSameRefund(refund, row)) ?? {
      refund: { ...row, items: undefined },
      rows: [],
    };
    if (own.rows.push(at) === 1) joined.push(own);
    if (row.items) own.refund.items = summed([...(own.refund.items ?? []), ...row.items]);
  }
  return joined;
}

export function summed(items: NonNullable<Refund['items']>): NonNullable<Refund['items']> {
  const quantities = new Map<string, number>();
  for (const { sku, quantity } of items) quantities.set(sku, quantity + (quantities.get(sku) ?? 0));
  return [...quantities].map(([sku, quantity]) => ({ sku, quantity }));
}
