import type { Money } from '../money.ts';
import type { Details } from '../order.ts';
import { worthOf } from '../worth.ts';
import { postedSince } from './history.ts';
import type { Observed } from './observed.ts';
import { readingsOf } from './rebuild.ts';

/** The order as it was created, which is what refunds come off, and what else has happened to it since. */
export interface Origin {
  observed: Observed;
  /** Nothing if CJ's record is out of sight, or can be read in two ways. */
  created: Details | undefined;
  /** The ways to read CJ's record, where the ledger lacks the order. They are in the account's currency. */
  readings?: Details[];
  /** How it was corrected other than by refunds. */
  corrected?: 'by a restatement' | 'at CJ';
  /** The most that it was ever made, if that is more than it began as. */
  raisedTo?: Money;
}

/** `goods` gives what a shop says that the order was worth, which tells the two readings of a discounted one apart. */
export function originOf(observed: Observed, goods: () => Money[]): Origin {
  const { creation, history, run } = observed;
  // If a try that was sent less its refunds reached CJ unbeknown to us, CJ's original has them off already.
  const tried = [...creation.log, creation.claim].findLast((each) => each?.created);
  const sent = observed.created?.created ?? observed.created?.order ?? tried?.created;
  // An adjustment of an original that is out of sight leaves it unknown what CJ holds, and a refund might raise that.
  const isUsable = sent && (!history.latest || history.latest.holding);
  const readings = isUsable ? undefined : history.original ? readingsOf(history.original, run.account) : [];
  const fitting = readings?.filter((each) => readings.length === 1 || goods().some((one) => one.isNear(worthOf(each))));
  const created = fitting ? (fitting.length === 1 ? fitting[0] : undefined) : sent;
  return { observed, created, readings, corrected: howCorrected(observed), raisedTo: raisedTo(observed, created) };
}

function howCorrected(observed: Observed): Origin['corrected'] {
  const { history, correction, restatementRows, wasSentRestated } = observed;
  if (restatementRows.length > 0 || wasSentRestated) return 'by a restatement';
  const { latest, changes } = history;
  const tries = [...correction.log, ...(correction.claim ? [correction.claim] : [])];
  const isByRefunds =
    latest?.type !== 'restated' ||
    tries.some((each) => each.fromRefunds && postedSince(latest.record, each.at) && observed.fits(each, latest));
  return isByRefunds && !changes.some(({ type }) => type === 'adjusted') ? undefined : 'at CJ';
}

function raisedTo({ history, restatementRows }: Observed, created: Details | undefined): Money | undefined {
  const above = (first: Money | undefined, later: (Money | undefined)[]): Money | undefined =>
    later.reduce((most, each) => (first && each?.exceeds(most ?? first) ? each : most), undefined);
  const asked = restatementRows.map(({ order }) =>
    order?.currency === created?.currency ? order && worthOf(order) : undefined,
  );
  const posted = history.changes.map(({ holding }) => holding?.sum(({ sale }) => sale.own));
  return above(created && worthOf(created), asked) ?? above(history.original && posted[0], posted);
}
