import { quoted } from '../../text/text.ts';
import type { Known, RunFacts } from '../observed/known.ts';
import { type Decision, type Ending, ending, isClaimedByAnother, type Plan, WAIT } from '../reconcile/decision.ts';
import type { Refund } from '../refund.ts';
import { canonical } from '../sent/content.ts';
import {
  type BookedRefund,
  hasSameValues,
  isSameRefund,
  joinRefundRows,
  refundsUnder,
  typeOf,
  unexpired,
} from '../wanted/book.ts';
import { isDatedBefore } from '../wanted/precedence.ts';
import { remainder } from '../wanted/remainder.ts';
import { noTraceOf, wasHeldBack } from './cautions.ts';
import { OrderView } from './order-view.ts';
import { admitWaiting, asTaken, type Basis, refusalOf, restatementRows } from './refund-admission.ts';
import { basisOf, findOrder } from './refund-basis.ts';
import { correctionFor, type RowRefund, standingValue } from './refund-correction.ts';

/** A ledger item holds at most 400 KB. This is over a thousand refunds of one order. */
const MAX_BOOK_BYTES = 300_000;
const MAX_ROWS = 5000;

/** Works out, from all of an order's refunds so far, the one restatement or cancellation that its rows call for. */
export function planRefunds(rows: { line: number; refund: Refund }[], known: Known, run: RunFacts, now: number): Plan {
  const [first] = rows;
  if (!first) return { is: 'decided', decisions: [] };
  const id = quoted(first.refund.orderId);
  const tooMany = (): Plan => {
    const refusal = ending('refund-too-large', `order ${id} has more refunds than can be kept. Restate it instead.`);
    return { is: 'decided', decisions: rows.map(() => refusal) };
  };
  if (rows.length > MAX_ROWS) return tooMany();
  const { runId, arrivedAt, permittedTrackers } = run;
  const source = [run.partner, run.feed].filter(Boolean).join('/');
  const joined = joinRefundRows(rows.map(({ refund }) => refund));
  const refunds = joined.map(
    ({ refund, rows: [at = 0] }): RowRefund => ({
      line: rows[at]?.line ?? 0,
      refund: { ...refund, state: 'waiting', at: now, arrivedAt, source, runId, permittedTrackers },
    }),
  );

  const found = findOrder(first.refund, known, run, now);
  if (found instanceof OrderView && isClaimedByAnother(found.correction, found)) return WAIT;
  let booking: Booking;
  if (found instanceof OrderView && !awaitsItsRecord(found)) booking = takeOff(refunds, basisOf(found));
  else if (found && !(found instanceof OrderView))
    booking = { decisions: refunds.map(() => found), book: known.refunds };
  else booking = watch(refunds, id, known, run, now);

  if (Buffer.byteLength(JSON.stringify(booking.book)) > MAX_BOOK_BYTES) return tooMany();
  const byRow = new Map(joined.flatMap((each, at) => each.rows.map((row) => [row, booking.decisions[at]] as const)));
  return {
    is: 'decided',
    decisions: rows.flatMap((_, at) => byRow.get(at) ?? []),
    refunds: canonical(booking.book) === canonical(known.refunds) ? undefined : booking.book,
  };
}

interface Booking {
  /** One for each refund. */
  decisions: Decision[];
  book: BookedRefund[];
}

/** An order that format 1 sent can be rebuilt only once CJ has posted it. */
function awaitsItsRecord(view: OrderView): boolean {
  const { created, history, known } = view;
  if (!created || created.order || history.records.length > 0) return false;
  return known.coverage.is !== 'read' || view.standingOf(created) === 'pending';
}

/** A refund of an order that is known nowhere cannot be sent. It waits in the ledger, and its run looks out for it. */
function watch(refunds: RowRefund[], id: string, known: Known, run: RunFacts, now: number): Booking {
  const { coverage } = known;
  const why = 'why' in coverage ? coverage.why : '';
  const unsent: Ending = {
    ...ending('cannot-look-up', `only CJ's records can show order ${id}, and they cannot be read. ${why}`),
    outcome: 'not-sent',
  };
  if (coverage.is === 'unavailable') return { decisions: refunds.map(() => unsent), book: known.refunds };

  if (wasHeldBack(known)) {
    const needless = ending(
      'superseded',
      `order ${id} was cancelled or refunded in full before it was sent, and CJ does not have it.`,
    );
    return { decisions: refunds.map(() => needless), book: known.refunds };
  }

  let book = unexpired(known.refunds, now);
  for (const { refund } of refunds) {
    const twin = book.find((each) => isSameRefund(each, refund));
    if (!twin || (twin.state === 'waiting' && !hasSameValues(twin, refund))) book = replacing(book, twin, refund);
  }
  const noTrace = noTraceOf({ id, known });
  const meanwhile = run.allChannels
    ? ending('not-a-cj-order', `${noTrace}.`)
    : ending(
        'unknown-order',
        `${noTrace}. It is looked for over the next two days, and the refund is sent if it appears.`,
      );
  const notFound = ending(
    'order-not-found',
    `${noTrace}. Check the id, or if the order is older than that, raise lookbackDays. Then drop the row again. ` +
      'The refund is kept for 90 days, and comes off the order if a file brings it.',
  );
  const otherwise = coverage.is === 'empty' ? unsent : run.allChannels ? meanwhile : notFound;
  return { decisions: refunds.map(() => ({ ...meanwhile, otherwise })), book };
}

function takeOff(refunds: RowRefund[], basis: Basis): Booking {
  const { view } = basis;
  const { known, name, now, id } = view;
  const own = refundsUnder(known.refunds, name.actionTrackerId, now);
  const isInFile = (each: BookedRefund): boolean => refunds.some(({ refund }) => isSameRefund(each, refund));
  const cancellation = cancellationOf(view);
  if (cancellation) return { decisions: refunds.map(() => cancellation), book: known.refunds };

  let { book, taken } = admitWaiting(
    known.refunds,
    own.filter((each) => each.state === 'taken' || !isInFile(each)),
    basis,
  );
  const before = own.filter(({ state }) => state === 'taken');
  const held = new Map<RowRefund, Ending>();
  const fresh = new Set<RowRefund>();

  for (const row of refunds) {
    const twin = own.find((each) => isSameRefund(each, row.refund));
    const refund = { ...row.refund, arrivedAt: twin?.arrivedAt ?? row.refund.arrivedAt };
    if (twin?.state === 'taken') {
      if (twin.runId === refund.runId) fresh.add(row);
      if (hasSameValues(twin, refund)) continue;
      const message = `refund ${quoted(refund.refundId ?? '')} of order ${id} was taken before with other values.`;
      held.set(
        row,
        ending(
          'changed-refund',
          `${message} If this is an old copy of it, remove the row. If it is a further refund, give it its own id.`,
        ),
      );
      continue;
    }
    const refusal = overtaken(refund, twin, taken, view) ?? refusalOf(refund, taken, basis);
    if (refusal) {
      held.set(row, refusal);
      const isParked = refusal.cause.code === 'corrected-elsewhere' && twin?.state !== 'parked';
      if (isParked) book = replacing(book, twin, { ...asTaken(refund, view), state: 'parked' });
      continue;
    }
    const admitted = asTaken(refund, view);
    book = replacing(book, twin, admitted);
    taken = [...taken, admitted];
    fresh.add(row);
  }

  // Only the largest total counts, so the others need no keeping.
  const leftBy = (total: BookedRefund): number => (basis.created && remainder(basis.created, [total])?.cents) ?? 0;
  const totals = taken.filter((each) => typeOf(each) === 'total');
  const largest = totals.toSorted((a, b) => leftBy(a) - leftBy(b))[0];
  const lower = totals.filter((each) => each !== largest);
  for (const row of refunds.filter(({ refund }) => lower.some((each) => isSameRefund(each, refund)))) {
    held.set(row, ending('superseded', `a refunded total of order ${id} that is no lower has been taken.`));
  }

  const counted = refunds.filter((row) => !held.has(row));
  const decide = correctionFor({ rows: counted, fresh, before, taken }, basis);
  return {
    decisions: refunds.map((row) => {
      const refusal = held.get(row);
      return refusal ? { ...refusal, ...standingValue(basis) } : decide(row);
    }),
    book: book.filter((each) => !lower.includes(each)),
  };
}

/** An order that was cancelled by anything but its refunds has nothing left to refund. */
function cancellationOf(view: OrderView): Ending | undefined {
  const { cancellation, history, id } = view;
  if (cancellation) {
    if (cancellation.fromRefunds) return undefined;
    return ending(
      'superseded',
      `order ${id} was cancelled ${view.whenSent(cancellation)}.${view.caveat(cancellation)}`,
    );
  }
  return history.isCancelled ? ending('superseded', `order ${id} has been reversed at CJ.`) : undefined;
}

/** A refund that a cancellation, or a restatement sent to settle it, has made needless. */
function overtaken(
  refund: BookedRefund,
  twin: BookedRefund | undefined,
  taken: BookedRefund[],
  view: OrderView,
): Ending | undefined {
  if (taken.some((each) => typeOf(each) === 'cancellation')) {
    return ending('superseded', `order ${view.id} is cancelled in full by another row.`);
  }
  const { repeated } = view.correction;
  const settling = [...restatementRows(view), ...(repeated ? [repeated] : [])].find(
    (each) => twin?.state === 'parked' && each.at >= twin.at && !isDatedBefore(each, { time: refund.updateTime }),
  );
  return (
    settling && ending('superseded', `order ${view.id} was restated ${view.whenSent(settling)}, after this refund.`)
  );
}

function replacing(book: BookedRefund[], old: BookedRefund | undefined, refund: BookedRefund): BookedRefund[] {
  return [...book.filter((each) => each !== old), refund];
}
