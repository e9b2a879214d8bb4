import type { Cause } from '../../outcomes/problems.ts';
import { describeCents, formatCents, orderCents, type Priced, valueCents } from '../cents.ts';
import type { Details, Order } from '../order.ts';
import {
  ASK_CJ,
  decided,
  duplicateOf,
  type Ending,
  ending,
  type OrderRow,
  type Plan,
  toSubmission,
} from '../reconcile/decision.ts';
import { findNewOrder } from '../reconcile/judge.ts';
import { detailsOf, isSameClick, isSameSale } from '../sent/content.ts';
import { type Logged, lastAccepted, withKept } from '../sent/entry.ts';
import { type BookedRefund, KEPT_MS, refundsUnder } from '../wanted/book.ts';
import { latestOf } from '../wanted/precedence.ts';
import { remainder } from '../wanted/remainder.ts';
import { cautions } from './cautions.ts';
import { type OrderView, predates } from './order-view.ts';
import { admitWaiting } from './refund-admission.ts';

export function planNewOrder(row: OrderRow, view: OrderView): Plan {
  const isUnasked = view.known.coverage.is === 'unasked';
  const cancellation = cancellationOf(row.order, view);
  if (cancellation) {
    const standing = cancellation.state === 'accepted' ? view.standingOf(cancellation) : 'lost';
    if (standing === 'unknown' || (standing === 'lost' && isUnasked)) return ASK_CJ;
    // A cancellation that CJ dropped leaves standing an order that CJ has. It still holds back one that is new.
    const stands = view.history.records.length > 0 || (view.created && view.created.at < cancellation.at);
    if (standing !== 'lost' || !stands) {
      const isUntried = view.creation.log.length === 0 && !view.creation.claim;
      const creation = isUntried ? withKept(view.creation, toSubmission('orders', row, row.order, view)) : undefined;
      return decided(cancelled(view, `was cancelled ${view.whenSent(cancellation)}`), { creation });
    }
  }

  const earlier = lastAccepted(view.creation);
  const standing = earlier && view.standingOf(earlier);
  if (standing === 'unknown') return ASK_CJ;
  // An older try that stands says nothing of the corrections that went missing with a later one.
  const lastTry = view.creation.log.at(-1);
  const lostItsCorrections = lastTry?.state === 'missing' && lastTry.created !== undefined;
  if (!earlier || standing === 'lost' || lostItsCorrections) return send(row, view, earlier !== undefined);
  if (view.history.isCancelled && cancellation === undefined && !view.corrected) {
    return decided(cancelled(view, 'has been reversed at CJ'));
  }

  const isRepeat = repeats(row.order, earlier);
  if (standing === 'posted') {
    const finding = findNewOrder(earlier, view, false);
    if (finding?.outcome === 'mismatch') {
      if (isUnasked) return ASK_CJ;
      if (isRepeat) return decided({ action: 'end', outcome: 'mismatch', cause: finding.cause });
      if (view.holds(toSubmission('orders', row, row.order, view))) {
        return decided(ending('duplicate', `CJ already holds order ${view.id} just as this row has it.`));
      }
    }
  } else if (isRepeat && hasNewClick(row.order, view)) {
    // The first click may be why CJ will drop the order. If CJ takes both, it keeps one.
    return isUnasked ? ASK_CJ : send(row, view, true);
  }
  if (isRepeat) return decided(duplicateOf(earlier, view));

  const { corrected } = view;
  if (corrected?.order && isSameSale(corrected.order, row.order) && view.standingOf(corrected) !== 'lost') {
    return decided(duplicateOf(corrected, view));
  }
  return decided(changed(earlier, row.order, view));
}

function cancellationOf({ eventTime }: Order, { correction, now }: OrderView): Logged | undefined {
  return correction.log.findLast(
    (each) =>
      each.kind === 'cancellations' &&
      (each.state === 'accepted' || each.state === 'missing' || (each.state === 'kept' && each.at + KEPT_MS > now)) &&
      !predates(each, eventTime),
  );
}

function cancelled({ id }: OrderView, how: string): Ending {
  return ending('order-cancelled', `order ${id} ${how}, so it is not sent. Only a new order id restores it.`);
}

/** An entry of format 1 has only its amount and currency to go by. */
function repeats(order: Order, { created, order: sent, amount, currency }: Logged): boolean {
  if (sent) return isSameSale(created ?? sent, order) || isSameSale(sent, order);
  return amount === formatCents(orderCents(order) ?? 0) && currency === order.currency;
}

function hasNewClick(order: Order, { creation, history }: OrderView): boolean {
  const tried = creation.log.filter(({ state }) => state === 'accepted');
  return (
    history.records.length === 0 && tried.every((each) => each.order && !isSameClick(each.order, detailsOf(order)))
  );
}

function changed(earlier: Logged, order: Order, view: OrderView): Ending {
  const isOtherAmount = earlier.amount !== formatCents(orderCents(order) ?? 0) || earlier.currency !== order.currency;
  const how = isOtherAmount && view.mayTell(earlier) ? `as ${earlier.amount} ${earlier.currency}` : 'with other values';
  return ending(
    'changed-order',
    `order ${view.id} was sent ${view.whenSent(earlier)} ${how}, and CJ drops a second one. Send the change as a restatement.`,
  );
}

/** Refunds and restatements that came before the order are applied to it. If both did, the lower value is sent. */
function send(row: OrderRow, view: OrderView, resent: boolean): Plan {
  const { order: created } = row;
  const own = refundsUnder(view.known.refunds, created.actionTrackerId, view.now);
  const { book, taken, refused } = admitWaiting(view.known.refunds, own, { created, view });
  const refunded = taken.length > 0 ? remainder(created, taken) : undefined;
  const refunds: BookedRefund[] | undefined = book === view.known.refunds ? undefined : book;
  if (refunded && !refunded.order) {
    const emptied = refunds?.map((each) =>
      taken.includes(each) ? { ...each, emptiedOrderTime: created.eventTime } : each,
    );
    return decided(cancelled(view, 'was refunded in full'), { refunds: emptied });
  }

  const restated = keptRestatement(view, created);
  const fromRefunds = refunded !== undefined && !(restated && valueCents(restated) < refunded.cents);
  const applied: Priced | undefined = fromRefunds ? refunded.order : restated;
  const order = applied
    ? { ...created, amount: applied.amount, discount: applied.discount, items: applied.items }
    : created;

  const submission = toSubmission('orders', row, order, view);
  const warnings = [
    ...cautions('orders', view, view.now),
    ...refused.slice(0, 1).map((each) => leftStanding(each, view)),
  ];
  if (applied) {
    Object.assign(submission, { created: detailsOf(created), fromRefunds });
    warnings.push(alreadyCorrected(order, fromRefunds, view));
  }
  return decided({ action: 'send', order, submission, warnings, resent }, { refunds });
}

function keptRestatement({ correction, now }: OrderView, { currency }: Order): Details | undefined {
  const kept = correction.log.filter(
    (each) =>
      each.state === 'kept' && each.kind === 'restatements' && each.at + KEPT_MS > now && each.currency === currency,
  );
  return latestOf(kept)?.order;
}

function alreadyCorrected(order: Order, fromRefunds: boolean, { id, run }: OrderView): Cause {
  const value = run.partner ? '' : `, worth ${describeCents(valueCents(order), order.currency)}`;
  const how = fromRefunds ? 'less its refunds' : 'as it was restated';
  return { code: 'already-corrected', message: `order ${id} is sent ${how}${value}.` };
}

function leftStanding({ cause: { code } }: Ending, { id }: OrderView): Cause {
  return {
    code,
    message: `a refund of order ${id} came before it, and could not be taken off. Drop that refund again to see why.`,
  };
}
