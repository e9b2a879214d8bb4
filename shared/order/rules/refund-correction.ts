import type { Cause } from '../../outcomes/problems.ts';
import { SECOND_MS, toInstant } from '../../time/time.ts';
import { valueCents } from '../cents.ts';
import type { Details, Order } from '../order.ts';
import {
  type Decision,
  duplicateOf,
  type Ending,
  ending,
  type Remarks,
  type Send,
  toSubmission,
} from '../reconcile/decision.ts';
import { isSameSale } from '../sent/content.ts';
import type { Logged } from '../sent/entry.ts';
import { type BookedRefund, typeOf } from '../wanted/book.ts';
import { type Remainder, remainder } from '../wanted/remainder.ts';
import type { OrderView } from './order-view.ts';
import { sendCorrection, stillLocked } from './plan-correction.ts';
import { type Basis, cannotRebuild, restatementRows } from './refund-admission.ts';
import { valueHeld } from './value-held.ts';

export interface RowRefund {
  /** Of its first row. */
  line: number;
  refund: BookedRefund;
}

export interface Taking {
  /** The file's refunds that count, and those of them that no other run had taken. */
  rows: RowRefund[];
  fresh: ReadonlySet<RowRefund>;
  /** All of the order's refunds, before this file and with it. */
  before: BookedRefund[];
  taken: BookedRefund[];
}

/** Decides whether what is left of the order must go to CJ, and gives each of the file's refunds its part in that. */
export function correctionFor({ rows, fresh, before, taken }: Taking, basis: Basis): (row: RowRefund) => Decision {
  const { view, created } = basis;
  const held = valueHeld(view, created);
  const remarks = standingValue(basis);
  const left = leftBy(taken, created);
  const noLower = ending(
    'superseded',
    `CJ holds no more of order ${view.id} than its refunds leave, and a refund never raises an order.`,
  );
  if (!left) {
    const { corrected } = view;
    const wasSent = corrected?.fromRefunds && view.standingOf(corrected) !== 'lost';
    const unworkable = wasSent ? duplicateOf(corrected, view) : cannotRebuild(view, basis.obstacle);
    return () => ({ ...(created ? noLower : unworkable), ...remarks });
  }

  const sent = sentAs(left, view);
  const sentBefore = before.length > 0 ? sentAs(leftBy(before, created), view) : undefined;
  const repeat = (row: RowRefund): Ending | undefined => {
    const isNews = fresh.has(row) && sent?.kind !== 'orders';
    const standing = isNews ? undefined : (sent ?? sentBefore);
    return standing && { ...duplicateOf(standing, view), ...remarks };
  };
  const lead = rows.find((row) => !repeat(row)) ?? (sent ? undefined : rows[0]);
  const lastTaken = Math.max(...taken.map(({ at }) => at));
  const isRestatedSince = left.order && restatementRows(view).some(({ at }) => at > lastTaken);
  const isLower = !left.order || left.cents < (held?.cents ?? valueCents(created ?? {}));
  if (!lead || sent || isRestatedSince || !isLower) {
    const caveat = view.corrected ? view.caveat(view.corrected) : '';
    const skipped = { ...ending('superseded', noLower.cause.message + caveat), ...remarks };
    return (row) => repeat(row) ?? skipped;
  }

  const decision = correction(lead, rows, left, taken, basis);
  return (row) => (row === lead ? decision : (repeat(row) ?? decision));
}

/** Only a cancellation can be worked out without the order. */
function leftBy(refunds: BookedRefund[], created: Details | undefined): Remainder | undefined {
  return created || refunds.some((each) => typeOf(each) === 'cancellation')
    ? remainder(created ?? {}, refunds)
    : undefined;
}

/** What a report says of the order beside a row that does not change it. */
export function standingValue({ view, created }: Basis): Remarks {
  const held = valueHeld(view, created);
  return {
    value: held && !held.isGuess ? { before: held.cents, after: held.cents, currency: held.currency } : undefined,
    locksAt: view.history.locksAt,
  };
}

/** The row by which CJ was told that just this is left, if CJ has it or still may. */
function sentAs(left: Remainder | undefined, view: OrderView): Logged | undefined {
  const last = view.corrected ?? view.created;
  if (!left || !last?.fromRefunds || view.standingOf(last) === 'lost' || view.isOverwritten(last)) return undefined;
  if (
    last.kind === 'orders' &&
    view.standingOf(last) === 'posted' &&
    (!view.postingOf(last) || view.isUnprovable(last))
  )
    return undefined;
  if (!left.order) return last.kind === 'cancellations' ? last : undefined;
  return last.order && isSameSale(last.order, { ...left.order, currency: last.currency }) ? last : undefined;
}

function correction(
  lead: RowRefund,
  rows: RowRefund[],
  left: Remainder,
  taken: BookedRefund[],
  basis: Basis,
): Send | Ending {
  const { view, created } = basis;
  const { name, run, history, id } = view;
  const stated = <Key extends 'status' | 'correctionReason'>(key: Key): string | undefined =>
    rows.findLast(({ refund }) => refund[key])?.refund[key];
  const openEnded =
    run.account.actionTrackers[name.actionTrackerId]?.openEnded ??
    (history.records.some((each) => each.openEnded) || undefined);
  const status = stated('status');
  if (status && openEnded === false) {
    return ending(
      'status-not-allowed',
      `the status would get the row dropped: the tracker of order ${id} is not open-ended. Leave it blank.`,
    );
  }
  if (!status && openEnded && left.order) {
    return ending(
      'status-required',
      `order ${id} is open-ended, so CJ would drop a restatement with no status. Use Pending or Accepted.`,
    );
  }

  const common = { ...name, updateTime: updateTimeOf(taken, view), correctionReason: stated('correctionReason') };
  const order: Order = left.order
    ? { ...common, ...restatable(created ?? {}), ...left.order, status }
    : { ...common, status: openEnded || status ? 'Declined' : undefined };
  const kind = left.order ? 'restatements' : 'cancellations';
  const submission = { ...toSubmission(kind, { line: lead.line, order }, order, view), fromRefunds: true };
  const send = sendCorrection(order, submission, view, valueHeld(view, created));
  return (
    stillLocked(submission, view) ?? { ...send, warnings: [...(send.warnings ?? []), ...warningsOf(left, rows, basis)] }
  );
}

function restatable({
  cjEvent,
  currency,
  coupon,
  verticalParameters,
  customParameters,
  bypassChannel,
}: Details): Details {
  return { cjEvent, currency, coupon, verticalParameters, customParameters, bypassChannel };
}

/** It stands for all the refunds, so it is dated by the latest, and never before what CJ was last sent. */
function updateTimeOf(taken: BookedRefund[], { corrected, now }: OrderView): string {
  const times = taken.map(
    ({ updateTime, cancelledTime, arrivedAt }) =>
      Date.parse(updateTime ?? cancelledTime ?? '') || Math.floor(Math.min(arrivedAt, now) / SECOND_MS) * SECOND_MS,
  );
  return toInstant(Math.max(...times, Date.parse(corrected?.time ?? '') || 0));
}

function warningsOf(left: Remainder, rows: RowRefund[], { view, rebuilt, correctedElsewhere }: Basis): Cause[] {
  const warnings: Cause[] = [];
  if (rebuilt && left.order) {
    const message = `order ${view.id} was rebuilt from CJ's record, which has no custom parameters. Any that it had are lost.`;
    warnings.push({ code: 'rebuilt-from-cj', message });
  }
  if (correctedElsewhere && rows.some(({ refund }) => typeOf(refund) === 'total')) {
    const how = view.run.partner ? 'in another way' : correctedElsewhere;
    const message = `order ${view.id} was also corrected ${how}. The refunded total is taken to include that.`;
    warnings.push({ code: 'corrected-elsewhere', message });
  }
  return warnings;
}
