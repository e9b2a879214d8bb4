import { DAY_MS } from '../../time/time.ts';
import { isSameSale } from '../sent/content.ts';
import type { Logged, Sent } from '../sent/entry.ts';
import { amountOf, worthOf } from '../worth.ts';
import { type Change, postedSince } from './history.ts';
import type { Observed } from './observed.ts';
import { unitOf } from './record.ts';

/** CJ has had every chance to post a row by then, so an older one explains no new record. */
const POSTING_MS = 5 * DAY_MS;

type Try = Sent & Pick<Logged, 'missingAt'>;

/**
 * The change at CJ that a restatement made. A record names no submission, so where amounts cannot be compared, the new
 * records are dealt to the restatements that may have made them. One that could be of either confirms neither.
 */
export function restatementPosting(sent: Sent, observed: Observed): Change | undefined {
  const changes = observed.history.changes.filter(({ type }) => type !== 'created');
  const proven = changes.find((change) => mayHaveMade(sent, change, observed) && observed.compare(sent, change)?.full);
  if (proven) return proven;

  const others = observed.correction.log.filter(
    (each) => each.kind === 'restatements' && each.at !== sent.at && (observed.mayHaveReached(each) || each.missingAt),
  );
  let tries: Try[] = [...others, sent].filter((each) => !mayHaveBeenLost(each, observed)).sort((a, b) => a.at - b.at);
  const corrections = changes.filter(({ type }) => type === 'restated' || type === 'reversed');
  for (const [at, change] of corrections.entries()) {
    const suspects = tries.filter((each) => isSuspect(each, change, observed));
    const [first] = suspects;
    if (!first) continue;
    // CJ posts in the order of sending, so with a record for every try, the first is the earliest's.
    const isAllPosted = corrections.length - at >= tries.filter((each) => each.at >= first.at).length;
    const areAlike = suspects.every(({ order }) => order && first.order && isSameSale(order, first.order));
    const makers = areAlike ? suspects : [likeliest(suspects, change, observed) ?? (isAllPosted ? first : [])].flat();
    if (makers.includes(sent)) return change;
    const settledUntil = (makers.at(-1) ?? suspects.at(-1) ?? first).at;
    tries = tries.filter((each) => each.at > settledUntil);
  }
  return undefined;
}

function mayHaveMade(sent: Sent, change: Change, observed: Observed): boolean {
  return postedSince(change.record, sent.at) && observed.fits(sent, change);
}

function isSuspect(sent: Try, change: Change, observed: Observed): boolean {
  const isItsSort = change.type === (Number(sent.amount) === 0 ? 'reversed' : 'restated');
  const isInTime = Date.parse(change.record.postingDate) < (sent.missingAt ?? sent.at + POSTING_MS);
  return isItsSort && isInTime && mayHaveMade(sent, change, observed);
}

/** It came before its order had posted, and nothing in the records could show that CJ kept it. */
function mayHaveBeenLost({ at, currency }: Sent, { history: { original }, run }: Observed): boolean {
  return !unitOf(currency, run.account.currency) && original !== undefined && Date.parse(original.postingDate) > at;
}

/** CJ's exchange rate is unknown, but an order that the ledger has shows roughly what it was. */
function likeliest(suspects: Try[], { record }: Change, { history, creation }: Observed): Try | undefined {
  const placed = creation.log.findLast(({ order }) => order)?.order;
  const share = Number(record.sale.own) / Number(history.original?.sale.own);
  if (!placed || !Number.isFinite(share) || suspects.some(({ currency }) => currency !== placed.currency))
    return undefined;
  // A sale amount may be before or after discounts.
  const distance = ({ order = {} }: Try): number =>
    Math.min(...[amountOf, worthOf].map((of) => Math.abs((of(order)?.cents ?? 0) / (of(placed)?.cents ?? 0) - share)));
  return suspects.toSorted((a, b) => distance(a) - distance(b))[0];
}
