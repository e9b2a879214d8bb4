import type { ProblemCode } from '../../outcomes/problem-codes.ts';
import type { Cause } from '../../outcomes/problems.ts';
import { listed } from '../../text/text.ts';
import { toDay } from '../../time/time.ts';
import type { Known } from '../observed/known.ts';
import type { SentKind } from '../order.ts';
import type { OrderView } from './order-view.ts';

/** Warnings that rest on the mirror, and so are worked out anew in each pass. */
export const CAUTION_CODES: readonly ProblemCode[] = ['unknown-order', 'other-tracker', 'looks-locked'];

/** What the mirror suggests will go wrong with a row that is sent at this time. It never holds one back. */
export function cautions(kind: SentKind, view: OrderView, sentAt: number): Cause[] {
  const { known, history, id, name } = view;
  const others = [...new Set(known.records.map(({ tracker }) => tracker))].filter(
    (each) => each !== name.actionTrackerId,
  );
  if (others.length > 0 && (kind === 'orders' || history.records.length === 0)) {
    const where = view.run.partner ? 'another tracker' : `tracker ${listed(others.map(String), 'and')}`;
    const danger = kind === 'orders' ? 'it may be paid twice' : 'it will drop this correction';
    const message = `CJ has order ${id} under ${where}, and this row is for ${name.actionTrackerId}, so ${danger}.`;
    return [{ code: 'other-tracker', message }];
  }
  if (kind === 'orders') return [];
  if (history.looksLockedAt(sentAt)) {
    return [{ code: 'looks-locked', message: `order ${id} seems to be locked at CJ, which would then drop this row.` }];
  }
  return isKnownNowhere(view) ? [{ code: 'unknown-order', message: `${noTraceOf(view)}.` }] : [];
}

/** Whether an up-to-date mirror and the ledger both lack the order. */
export function isKnownNowhere({ known, created, creation }: OrderView): boolean {
  return known.coverage.is === 'read' && known.records.length === 0 && !created && !creation.claim;
}

/** Whether a file brought the order when nothing was left of it, and the mirror reaches back to when it was placed. */
export function wasHeldBack({ entries, refunds, coverage }: Known): boolean {
  const cancelled = [...entries.values()].flatMap(({ creation }) =>
    creation.log.filter(({ state }) => state === 'kept'),
  );
  const times = [...cancelled.map(({ time }) => time), ...refunds.map(({ emptiedOrderTime }) => emptiedOrderTime)];
  return coverage.is === 'read' && times.some((time = '') => Date.parse(time) >= coverage.since);
}

export function noTraceOf({ id, known: { coverage } }: Pick<OrderView, 'id' | 'known'>): string {
  const since = coverage.is === 'read' ? ` since ${toDay(coverage.since)}` : '';
  return `CJ's records${since} have no order ${id}`;
}
