import type { Outcome } from '../../outcomes/outcomes.ts';
import type { Cause } from '../../outcomes/problems.ts';
import { DAY_MS, toDay } from '../../time/time.ts';
import { describeCents } from '../cents.ts';
import { type Change, postedSince } from '../observed/history.ts';
import type { SentKind } from '../order.ts';
import { isKnownNowhere, noTraceOf, wasHeldBack } from '../rules/cautions.ts';
import { type OrderView, predates } from '../rules/order-view.ts';
import type { Sent } from '../sent/entry.ts';

/** A row that CJ accepted. */
export interface SentRow {
  submission: Sent;
  /** CJ showed no trace of its order when it was sent, or in a pass since. */
  orderUnseen: boolean;
  /** A correction that outran its order is sent again once, if passes are left. */
  maySendAgain: boolean;
}

export type Finding =
  | { outcome: 'confirmed'; commissionId: string; commissionSaved?: number }
  | { outcome: Extract<Outcome, 'skipped' | 'mismatch' | 'missing'>; cause: Cause; commissionId?: string };

/** Gives a sent row its outcome by CJ's records, or says to send it again. Nothing while it may yet be posted. */
export function judge(row: SentRow, view: OrderView, isLastPass: boolean): Finding | 'send-again' | undefined {
  const { submission } = row;
  if (submission.kind === 'orders') return findNewOrder(submission, view, isLastPass);

  const posting = view.postingOf(submission);
  if (posting) return overwrites(submission, posting, view) ?? confirmed(posting, view);
  if (row.maySendAgain && outranItsOrder(row, view)) return 'send-again';
  // Until the last pass, what CJ holds may be an earlier correction, with this one still to come.
  return isLastPass ? findUnposted(submission, view) : undefined;
}

export function findNewOrder(submission: Sent, view: OrderView, isLastPass: boolean): Finding | undefined {
  const { history, id, corrected } = view;
  const { original, latest, copies } = history;
  if (!latest) return isLastPass ? missing(submission, view) : undefined;
  if (original && copies.length > 0) {
    const ids = [original, ...copies].slice(0, 5).map(({ commissionId }) => commissionId);
    const which = view.run.partner ? '' : ` (commissions ${ids.join(', ')})`;
    const message = `order ${id} was sent once, and CJ holds it ${copies.length + 1} times${which}. Ask CJ to reverse the extra ones.`;
    return { outcome: 'mismatch', commissionId: original.commissionId, cause: { code: 'posted-twice', message } };
  }
  if (history.isCancelled && !postedSince(latest.record, submission.at)) {
    const message = `order ${id} had been reversed at CJ, which drops a second one. Only a new order id restores it.`;
    return { outcome: 'skipped', cause: { code: 'order-cancelled', message } };
  }
  const posting = !isUndone(submission, latest, view) && view.postingOf(submission);
  if (posting) return { outcome: 'confirmed', commissionId: (original ?? posting.record).commissionId };
  if (!original) {
    const message = `CJ has corrections of order ${id}, so it had the order already. ${beyondMirror(submission, view)}`;
    return { outcome: 'skipped', cause: { code: 'duplicate', message: message.trim() } };
  }
  const standing = corrected && view.standingOf(corrected);
  if (standing === 'posted') return superseded(view);
  if (standing === 'pending' && !isLastPass) return undefined;
  return mismatch(submission, latest, view, 'If CJ is wrong, send a restatement.');
}

/** The order went with a correction applied, and CJ has put on top of it an older one that it had seemed to drop. */
function isUndone(submission: Sent, latest: Change, view: OrderView): boolean {
  if (!submission.created || view.fits(submission, latest) || (view.corrected?.at ?? 0) > submission.at) return false;
  return view.correction.log.some(
    (each) => each.state === 'missing' && each.kind === 'restatements' && view.fits(each, latest),
  );
}

function confirmed(posting: Change, { history }: OrderView): Finding {
  const { record, holding, type } = posting;
  const commission = (change: Change | undefined): number | undefined =>
    change?.holding?.cents((each) => each.commission.own);
  const [before, after] = [commission(history.changes[history.changes.indexOf(posting) - 1]), commission(posting)];
  const reversed = !holding && type === 'adjusted' ? -100 * Number(record.commission.own ?? 0) : undefined;
  const saved = before !== undefined && after !== undefined ? before - after : reversed;
  return { outcome: 'confirmed', commissionId: record.commissionId, commissionSaved: saved && Math.round(saved) };
}

/** CJ posted this row after a later one, and so is left with the older of the two. */
function overwrites(submission: Sent, posting: Change, view: OrderView): Finding | undefined {
  const { corrected } = view;
  if (
    !corrected ||
    corrected.at <= submission.at ||
    posting !== view.history.latest ||
    !view.isOverwritten(corrected)
  ) {
    return undefined;
  }
  const message =
    `CJ posted this row after a later restatement of order ${view.id}, and so holds the older one. ` +
    `Drop that restatement again, which was sent ${view.whenSent(corrected)}.`;
  return {
    outcome: 'mismatch',
    commissionId: posting.record.commissionId,
    cause: { code: 'posted-differently', message },
  };
}

/** CJ may lose a correction that arrives before its order has posted. */
function outranItsOrder({ submission, orderUnseen }: SentRow, { history: { original } }: OrderView): boolean {
  if (!original || (submission.kind === 'cancellations' && predates(submission, original.eventDate))) return false;
  return orderUnseen || Date.parse(original.postingDate) > submission.at;
}

function findUnposted(submission: Sent, view: OrderView): Finding {
  const { history, correction } = view;
  const { latest } = history;
  // With no new record, only a full comparison that agrees can confirm.
  if (latest && submission.kind === 'restatements' && view.holds(submission)) {
    return { outcome: 'confirmed', commissionId: latest.record.commissionId };
  }
  if (submission.kind === 'cancellations' && isKnownNowhere(view) && wasHeldBack(view.known)) {
    const message = `order ${view.id} was cancelled or refunded in full before it was sent, and CJ does not have it.`;
    return { outcome: 'skipped', cause: { code: 'order-cancelled', message } };
  }
  const others = correction.log.filter((each) => view.mayHaveReached(each) && each.at !== submission.at);
  if (others.some((each) => each.at > submission.at && view.postingOf(each))) return superseded(view);

  const isUnexplained =
    latest &&
    latest.type !== 'created' &&
    postedSince(latest.record, submission.at) &&
    !others.some((each) => view.postingOf(each) === latest);
  if (!isUnexplained || history.looksLockedAt(submission.at)) return missing(submission, view);
  const fix =
    submission.kind === 'cancellations' ? 'Drop the row again, or ask CJ why.' : 'If CJ is wrong, drop the row again.';
  return mismatch(submission, latest, view, fix);
}

function superseded({ id }: OrderView): Finding {
  const message = `a later correction of order ${id} takes this row's place, and CJ's records show it.`;
  return { outcome: 'skipped', cause: { code: 'superseded', message } };
}

function mismatch(submission: Sent, change: Change, view: OrderView, fix: string): Finding {
  const left = change.holding?.cents((record) => record.sale.own);
  const difference =
    submission.kind === 'cancellations'
      ? left && `CJ still holds ${describeCents(left, view.run.account.currency)}`
      : view.compare(submission, change)?.difference;
  const told = (!view.run.partner && difference) || 'CJ holds something else than was sent';
  const cause: Cause = { code: 'posted-differently', message: `for order ${view.id}, ${told}. ${fix}` };
  return { outcome: 'mismatch', commissionId: change.record.commissionId, cause };
}

const LIKELY_CAUSES: Record<SentKind, string> = {
  orders:
    'its cjEvent, or adId and promotionalPropertyId, match no click; the action tracker belongs to another account; ' +
    'or CJ took it for a duplicate of a much older order',
  restatements:
    'CJ does not know the order under this id and tracker; the order earned no commission, or is locked; the coupon ' +
    'is excluded; or status is absent on an open-ended order, or present on a standard one',
  cancellations:
    'CJ does not know the order under this id and tracker; the order earned no commission, or is locked; or status ' +
    'is absent on an open-ended order, or present on a standard one',
};

function missing(submission: Sent, view: OrderView): Finding {
  const { kind, at } = submission;
  const { id, history } = view;
  if (kind !== 'orders' && history.looksLockedAt(at)) {
    const message = `order ${id} is locked or closed at CJ, which then drops corrections. Ask CJ to adjust it.`;
    return { outcome: 'missing', cause: { code: 'order-locked', message } };
  }
  if (kind !== 'orders' && isKnownNowhere(view)) {
    const advice =
      'If CJ did not refer it, there is nothing to correct. Otherwise check the id and the tracker, and drop the row again.';
    const message = `${noTraceOf(view)}. CJ does not know the order, and so dropped this row. ${advice}`;
    return { outcome: 'missing', cause: { code: 'never-posted', message } };
  }
  const causes = history.records.length > 0 ? LIKELY_CAUSES[kind].replace(/^.*?; /, '') : LIKELY_CAUSES[kind];
  const advice = history.isCancelled
    ? 'The order has been reversed at CJ, which cannot be undone. Remove the row.'
    : `Likely causes: ${causes}. Once that is mended, drop the row again.`;
  const message = `CJ accepted this row for order ${id} and never posted it. ${beyondMirror(submission, view)}${advice}`;
  return { outcome: 'missing', cause: { code: 'never-posted', message } };
}

/** CJ's web tag may have recorded an order when it was placed, and CJ then drops ours as a duplicate. */
function beyondMirror({ kind, time = '' }: Sent, { known: { coverage }, now }: OrderView): string {
  if (kind !== 'orders' || coverage.is !== 'read' || Date.parse(time) >= coverage.since) return '';
  const days = Math.ceil((now - Date.parse(time)) / DAY_MS) + 7;
  return (
    `It cannot be checked in full: CJ may have recorded it when it was placed, and CJ's records are read only from ` +
    `${toDay(coverage.since)} on. A lookbackDays of ${days} in the config would reach it. `
  );
}
