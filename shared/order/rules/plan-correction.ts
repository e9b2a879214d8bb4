import { describeCents, orderCents, valueCents } from '../cents.ts';
import type { Details, Order } from '../order.ts';
import {
  type Decided,
  decided,
  duplicateOf,
  type Ending,
  ending,
  type OrderRow,
  type Send,
  toSubmission,
} from '../reconcile/decision.ts';
import { hasSameExtras, isSameState } from '../sent/content.ts';
import { type Logged, type Submission, withKept } from '../sent/entry.ts';
import { KEPT_MS } from '../wanted/book.ts';
import { givesWayTo } from '../wanted/precedence.ts';
import { cautions, isKnownNowhere, noTraceOf } from './cautions.ts';
import { lastDetails, sideEffects, withKeptDetails } from './kept-details.ts';
import { type OrderView, predates } from './order-view.ts';
import { outranking } from './outranking.ts';
import { valueHeld } from './value-held.ts';

/** No order grows tenfold by restatement. An amount in yen that is taken for dollars does. */
const IMPLAUSIBLE_GROWTH = 10;

export function planCancellation(row: OrderRow, view: OrderView): Decided {
  const submission = toSubmission('cancellations', row, row.order, view);
  const { cancellation, created } = view;
  if (cancellation) return decided(duplicateOf(cancellation, view));
  const first = view.correction.log.find(({ hash }) => hash === submission.hash);
  if (first && created && first.at <= created.at && predates(first, created.time)) {
    return decided(
      ending('superseded', `order ${view.id} was placed after the day of this cancellation, which came first.`),
    );
  }
  if (view.run.allChannels && isKnownNowhere(view)) return keep(submission, view);
  return decided(stillLocked(submission, view) ?? sendCorrection(row.order, submission, view));
}

export function planRestatement(row: OrderRow, view: OrderView): Decided {
  const last = lastDetails(view);
  const order = withKeptDetails(row, last, view.run.columns);
  const submission = toSubmission('restatements', row, order, view);
  const { cancellation, corrected, correction, id } = view;

  if (cancellation) {
    const message = `order ${id} was cancelled ${view.whenSent(cancellation)}, which cannot be undone. Remove the row, or ask CJ.`;
    return decided(ending('already-cancelled', message));
  }
  const isRepeat = corrected?.hash === submission.hash;
  if (
    corrected &&
    isRepeat &&
    view.standingOf(corrected) !== 'lost' &&
    !view.isOverwritten(corrected) &&
    !isInFlux(view)
  ) {
    return decided(duplicateOf(corrected, view));
  }
  const outranked = isRepeat ? undefined : outranking(submission, view);
  if (outranked) return decided(outranked);
  if (view.run.allChannels && isKnownNowhere(view)) return keep(submission, view);

  const unchanged = nothingNew(submission, last, view);
  if (unchanged) {
    const isKnown = correction.repeated && !givesWayTo(correction.repeated, submission);
    return decided(unchanged, isKnown ? {} : { correction: { ...correction, repeated: submission } });
  }
  const refusal = stillLocked(submission, view) ?? unknownCurrency(row, last, view);
  if (refusal) return decided(refusal);
  const send = sendCorrection(order, submission, view);
  return decided({ ...send, warnings: [...(send.warnings ?? []), ...sideEffects(order, last, view)] });
}

/** A restatement that would change nothing is not sent while CJ holds the order so, or that is still being checked. */
function nothingNew(submission: Submission, last: Details, view: OrderView): Ending | undefined {
  const { order } = submission;
  const sent = view.corrected ?? view.created;
  if (!order || isInFlux(view)) return undefined;
  const standing = sent && view.standingOf(sent);
  const isSame = sent?.order !== undefined && sent.kind !== 'cancellations' && isSameState(sent.order, order);
  if (sent && standing === 'pending') return isSame ? duplicateOf(sent, view) : undefined;
  if (view.known.coverage.is !== 'read' || (view.run.mode === 'test' && view.corrected)) return undefined;

  const { latest } = view.history;
  const isHeld =
    (isSame && latest && view.postingOf(sent) === latest) || (view.holds(submission) && hasSameExtras(last, order));
  return isHeld ? ending('duplicate', `CJ already holds order ${view.id} just as this row has it.`) : undefined;
}

/** Whether CJ may yet post something else than the last that it accepted, so that what it holds now proves nothing. */
function isInFlux(view: OrderView): boolean {
  const { correction, corrected } = view;
  const isUnsettled = (each: Logged): boolean =>
    each !== corrected &&
    each.hash !== corrected?.hash &&
    view.mayHaveReached(each) &&
    each.at >= (corrected?.at ?? 0) &&
    each.state === 'not-sent';
  return correction.claim !== undefined || correction.log.some(isUnsettled);
}

/** CJ dropped this very correction because the order is locked, and a report has said so. */
export function stillLocked({ kind, order }: Submission, view: OrderView): Ending | undefined {
  const lost = view.correction.log.findLast(
    (each) =>
      each.locked &&
      each.kind === kind &&
      each.at >= (view.corrected?.at ?? 0) &&
      (kind === 'cancellations' || (each.order && order && isSameState(each.order, order))),
  );
  if (!lost || view.history.isCancelled) return undefined;
  const message = `order ${view.id} is locked, and CJ dropped this correction when it was sent ${view.whenSent(lost)}.`;
  return ending('still-locked', `${message} Only CJ can adjust the order.`);
}

/** CJ's records have no currency code, so for an order that only CJ knows, the account's is a guess. */
function unknownCurrency({ order, hints }: OrderRow, last: Details, view: OrderView): Ending | undefined {
  const held = view.history.original?.sale.own;
  const cents = orderCents(order) ?? 0;
  const isGuess = !last.currency && (hints?.assumedCurrency || !order.currency);
  if (!isGuess || !Number(held) || cents <= IMPLAUSIBLE_GROWTH * 100 * Number(held)) return undefined;
  return ending(
    'missing-value',
    `the row names no currency, and ${describeCents(cents, order.currency)} is far more than CJ holds of order ` +
      `${view.id}, which may be in another. Give the currency.`,
  );
}

/** In a file of every channel's corrections, one for an unknown order is passed over, and kept in case it comes. */
function keep(submission: Submission, view: OrderView): Decided {
  const { correction, now } = view;
  const isKept = correction.log.some(
    ({ state, hash, at }) => state === 'kept' && hash === submission.hash && at + KEPT_MS > now,
  );
  const passedOver = ending('not-a-cj-order', `${noTraceOf(view)}.`);
  return decided(
    { ...passedOver, otherwise: passedOver },
    isKept ? {} : { correction: withKept(correction, submission) },
  );
}

export function sendCorrection(order: Order, submission: Submission, view: OrderView, held = valueHeld(view)): Send {
  const { kind } = submission;
  const { history, correction, known } = view;
  const wasSent = (each: Logged): boolean =>
    (each.state === 'accepted' || each.state === 'missing') &&
    (kind === 'cancellations' ? each.kind === kind : each.hash === submission.hash);
  const isRepeat = correction.log.some(wasSent);
  const isComparable = held && !held.isGuess && (kind === 'cancellations' || held.currency === order.currency);
  return {
    action: 'send',
    order,
    submission,
    warnings: cautions(kind, view, view.now),
    value: isComparable ? { before: held.cents, after: valueCents(order), currency: held.currency } : undefined,
    locksAt: history.locksAt,
    resent: isRepeat,
    cancels: kind === 'cancellations' && !isRepeat && !history.isCancelled && !history.isLocked,
    orderUnseen: known.coverage.is !== 'unavailable' && history.records.length === 0,
  };
}
