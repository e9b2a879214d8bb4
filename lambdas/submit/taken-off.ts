import { OrderHistory } from '../../shared/order/observed/history.ts';
import type { Known } from '../../shared/order/observed/known.ts';
import type { Send } from '../../shared/order/reconcile/decision.ts';
import { worthOf } from '../../shared/order/worth.ts';

/**
 * What a correction counts as against `maxTakenOff`, in cents of the account's currency. A raise counts as nothing.
 * There is no answer where the order's worth in that currency cannot be told.
 */
export function takenOffBy(send: Send, known: Known, accountCurrency: string | undefined): number | undefined {
  const { order, submission, value, stake } = send;
  if (submission.kind === 'orders') return 0;
  const history = new OrderHistory(known.records.filter(({ tracker }) => tracker === order.actionTrackerId));
  if (history.isLocked) return 0;

  const isOwn = (currency: string | undefined): boolean => currency === undefined || currency === accountCurrency;
  const change = value ? { cents: value.before - value.after, currency: value.currency } : stake;
  if (change && (change.cents <= 0 || isOwn(change.currency))) return Math.max(0, change.cents);

  const held = history.latest?.holding?.sum(({ sale }) => sale.own)?.cents;
  if (held === undefined) {
    // With no currency in the config, there is none to tell an order's own from.
    if (change) return accountCurrency === undefined ? change.cents : undefined;
    // CJ drops a correction of an order that it does not have.
    return known.coverage.is === 'read' && history.records.length === 0 ? 0 : undefined;
  }
  // CJ's exchange rates are unknown, so in another currency it is the same share of what CJ holds, or else all of that.
  if (value) return Math.round(held * (1 - value.after / value.before));
  const left = submission.kind === 'restatements' && isOwn(order.currency) ? worthOf(order).cents : 0;
  return Math.max(0, Math.round(held - left));
}
