import { Money } from '../money.ts';
import { sourceOf } from '../observed/known.ts';
import type { Observed } from '../observed/observed.ts';
import { type Origin, originOf } from '../observed/origin.ts';
import { valueHeld } from '../observed/value.ts';
import type { Fact } from '../problems/facts.ts';
import { typeOf } from '../wanted/book.ts';
import { bookTaken } from '../wanted/booking.ts';
import { goodsCharged } from '../wanted/kept.ts';
import { wantedOfRefunds } from '../wanted/refunds.ts';
import { type Statement, worthNow } from '../wanted/statements.ts';
import { decide, endWith, stakeOf } from './decide.ts';
import type { Decision, Ending, Plan } from './decision.ts';
import { difference } from './difference.ts';

/** Books a file's statements, decides on all of the order's refunds, and gives each statement its part in that. */
export function planKnownOrder(statements: Statement[], observed: Observed): Plan {
  if (observed.isClaimed('correction')) return { is: 'wait' };
  const { known, run, created, lastSent } = observed;
  const said = [...statements.map(({ refund }) => refund), ...known.refunds];
  const origin = originOf(
    observed,
    said.flatMap((each) => goodsCharged(each, each.currency)),
  );
  const { book, refused, fresh } = bookTaken(statements, origin);

  // The feed that created an order answers for its value, unless this file is older than that order.
  const isOwn = created?.source === sourceOf(run) && created.at < run.arrivedAt;
  const ceiling = isOwn ? worthNow(statements, created.currency) : undefined;
  const isCounted = (statement: Statement): boolean =>
    !refused.has(statement) ||
    (ceiling !== undefined &&
      refused.get(statement)?.is === 'nothing-refunded' &&
      !observed.cancellation &&
      !observed.history.isCancelled);
  const counted = statements.filter(isCounted);
  const planned = counted.length > 0 ? decide(wantedOfRefunds(book, counted, origin, ceiling), observed) : undefined;
  if (planned && planned.is !== 'decided') return planned;
  const decision = planned?.decisions[0];

  // A refund that an earlier run took is a repeat while what that run sent stands, whatever this file adds.
  const before = difference(wantedOfRefunds(known.refunds, counted, origin), observed);
  const repeat = before.do === 'nothing' && before.because.is === 'sent-before' ? before.because : undefined;
  const hasNews = counted.some((statement) => fresh.has(statement));
  const partOf = (statement: Statement): Decision => {
    const refusal = isCounted(statement) ? undefined : refused.get(statement);
    if (refusal || !decision) return refusalEnding(refusal ?? { is: 'no-lower' }, statement, origin);
    if (repeat && hasNews && !fresh.has(statement)) return endWith(repeat, observed);
    const addsNothing = fresh.has(statement) && decision.action === 'end' && decision.cause.code === 'duplicate';
    return addsNothing && lastSent?.kind !== 'orders'
      ? endWith({ is: 'no-lower', ...(lastSent && observed.cite(lastSent)) }, observed)
      : decision;
  };

  const held = valueHeld(observed, origin.created);
  const value =
    held && !held.isGuess
      ? { before: held.worth.cents, after: held.worth.cents, currency: held.worth.currency }
      : undefined;
  const decisions = statements.map(partOf).map((each) => (each.action === 'end' ? { ...each, value } : each));
  return { ...planned, is: 'decided', decisions, refunds: book };
}

/** Nobody can mend a locked order, so nobody is asked to. Otherwise the row's own money is what is at stake. */
function refusalEnding(refusal: Fact, { refund, rows }: Statement, { observed, created }: Origin): Ending {
  const isSold = refusal.is === 'nothing-refunded' && rows.some((row) => row.refund.sale);
  const ending = endWith(isSold ? { is: 'recorded-already' } : refusal, observed);
  if (ending.outcome === 'skipped') return ending;
  if (observed.history.isLocked) return endWith({ is: 'too-late' }, observed);

  const held = valueHeld(observed, created)?.worth;
  const amount = refund.refundedTotal ?? refund.refundAmount;
  let stake: Money | undefined;
  if (refusal.is === 'refund-reversed') stake = held && refusal.seen?.minus(held);
  else if (typeOf(refund) === 'cancellation') stake = held;
  else if (amount && (refund.currency ?? held?.currency) === held?.currency)
    stake = held?.atMost(Money.of(amount, undefined));
  return { ...ending, stake: stake && stakeOf(stake, observed, created) };
}
