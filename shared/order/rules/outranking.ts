import { valueCents } from '../cents.ts';
import { type Ending, ending } from '../reconcile/decision.ts';
import { isSameState } from '../sent/content.ts';
import type { Submission } from '../sent/entry.ts';
import { givesWayTo, isTied, latestOf } from '../wanted/precedence.ts';
import { isKnownNowhere } from './cautions.ts';
import type { OrderView } from './order-view.ts';

/** An older row is never sent over a newer one that CJ accepted, unless that one ended missing. */
export function outranking(submission: Submission, view: OrderView): Ending | undefined {
  const { correction, corrected, created, id } = view;
  // A row that was kept for its order counts while that may still come, and if it came with the row applied.
  const counts = created ? created.created && !created.fromRefunds : isKnownNowhere(view);
  const applied = counts ? correction.log.filter(({ state, kind }) => state === 'kept' && kind === 'restatements') : [];
  const newest = latestOf<Submission>([
    ...applied,
    corrected?.kind === 'restatements' ? corrected : undefined,
    correction.repeated,
  ]);
  if (!newest || (newest.order && submission.order && isSameState(newest.order, submission.order))) return undefined;

  const twin = correction.log.find(({ hash, state }) => hash === submission.hash && state !== 'kept');
  const isTie = isTied(submission, newest);
  // Format 1 did not keep when a file arrived, so its rows cannot be told from their repeats.
  const isOldRepeat =
    (twin && twin.arrivedAt === undefined) || correction.log.some(({ tied }) => tied?.includes(submission.hash));
  const givesWay = givesWayTo(submission, newest) || (isTie && isOldRepeat);
  // Each of the two has come both before and after the other. A row that CJ took is not in doubt when its file returns.
  const isUnclear = givesWay
    ? twin?.state !== 'accepted' &&
      correction.log.some((each) => each.hash === newest.hash && givesWayTo(each, submission))
    : twin && givesWayTo(twin, newest);
  if (isTie && isUnclear) {
    const message = `this row has come both before and after another restatement of order ${id} with the same updateTime.`;
    return ending('same-time', `${message} If this one is the newest, give it a later time.`);
  }
  if (!givesWay) return undefined;
  if (newest.fromRefunds) return overtakenByRefunds(submission, newest, view);
  const dated = view.mayTell(newest) ? ` dated ${newest.time}` : '';
  const message = `a restatement of order ${id}${dated} came ${view.whenSent(newest)}. To replace it, use a later updateTime.`;
  return ending('superseded', message + (newest === corrected ? view.caveat(newest) : ''));
}

/** Refunds were taken off the order without this row. If it is lower still, skipping it would leave too much standing. */
function overtakenByRefunds({ order = {}, currency }: Submission, refunded: Submission, view: OrderView): Ending {
  const when = view.mayTell(refunded) ? `for refunds dated up to ${refunded.time}` : 'at a later time';
  const start = `order ${view.id} was restated ${when}, after this row's updateTime.`;
  const isLower = currency === refunded.currency && valueCents(order) < valueCents(refunded.order ?? {});
  return isLower
    ? ending(
        'corrected-elsewhere',
        `${start} This row may or may not include that. To settle it, restate the order, dated now, to what is really left.`,
      )
    : ending('superseded', `${start} To replace that, use a later updateTime.${view.caveat(refunded)}`);
}
