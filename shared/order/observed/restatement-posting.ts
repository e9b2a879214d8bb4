import { DAY_MS } from '../../time/time.ts';
import { orderCents, valueCents } from '../cents.ts';
import type { OrderView } from '../rules/order-view.ts';
import { isSameSale } from '../sent/content.ts';
import type { Logged, Sent } from '../sent/entry.ts';
import { type Change, postedSince } from './history.ts';
import { unitOf } from './record.ts';

/** CJ has had every chance to post a row by then, so an older one explains no new record. */
const POSTING_MS = 5 * DAY_MS;

type Try = Sent & Pick<Logged, 'missingAt'>;

/**
 * The change at CJ that a restatement made. A record names no submission, so where amounts cannot be compared, the new
 * records are dealt to the restatements that may have made them. One that could be of either confirms neither.
 */
export function restatementPosting(sent: Sent, view: OrderView): Change | undefined {
  const changes = view.history.changes.filter(({ type }) => type !== 'created');
  const proven = changes.find((change) => mayHaveMade(sent, change, view) && view.compare(sent, change)?.full);
  if (proven) return proven;

  const others = view.correction.log.filter(
    (each) => each.kind === 'restatements' && each.at !== sent.at && (view.mayHaveReached(each) || each.missingAt),
  );
  let tries: Try[] = [...others, sent].filter((each) => !mayHaveBeenLost(each, view)).sort((a, b) => a.at - b.at);
  const corrections = changes.filter(({ type }) => type === 'restated' || type === 'reversed');
  for (const [at, change] of corrections.entries()) {
    const suspects = tries.filter((each) => isSuspect(each, change, view));
    const [first] = suspects;
    if (!first) continue;
    // CJ posts in the order of sending, so with a record for every try, the first is the earliest's.
    const isAllPosted = corrections.length - at >= tries.filter((each) => each.at >= first.at).length;
    const areAlike = suspects.every(({ order }) => order && first.order && isSameSale(order, first.order));
    const makers = areAlike ? suspects : [likeliest(suspects, change, view) ?? (isAllPosted ? first : [])].flat();
    if (makers.includes(sent)) return change;
    const settledUntil = (makers.at(-1) ?? suspects.at(-1) ?? first).at;
    tries = tries.filter((each) => each.at > settledUntil);
  }
  return undefined;
}

function mayHaveMade(sent: Sent, change: Change, view: OrderView): boolean {
  return postedSince(change.record, sent.at) && view.fits(sent, change);
}

function isSuspect(sent: Try, change: Change, view: OrderView): boolean {
  const isItsSort = change.type === (Number(sent.amount) === 0 ? 'reversed' : 'restated');
  const isInTime = Date.parse(change.record.postingDate) < (sent.missingAt ?? sent.at + POSTING_MS);
  return isItsSort && isInTime && mayHaveMade(sent, change, view);
}

/** It came before its order had posted, and nothing in the records could show that CJ kept it. */
function mayHaveBeenLost({ at, currency }: Sent, { history: { original }, run }: OrderView): boolean {
  return !unitOf(currency, run.account.currency) && original !== undefined && Date.parse(original.postingDate) > at;
}

/** CJ's exchange rate is unknown, but an order that the ledger has shows roughly what it was. */
function likeliest(suspects: Try[], { record }: Change, { history, creation }: OrderView): Try | undefined {
  const placed = creation.log.findLast(({ order }) => order)?.order;
  const share = Number(record.sale.own) / Number(history.original?.sale.own);
  if (!placed || !Number.isFinite(share) || suspects.some(({ currency }) => currency !== placed.currency))
    return undefined;
  // A sale amount may be before or after discounts.
  const distance = ({ order = {} }: Try): number =>
    Math.min(...[orderCents, valueCents].map((cents) => Math.abs((cents(order) ?? 0) / (cents(placed) ?? 0) - share)));
  return suspects.toSorted((a, b) => distance(a) - distance(b))[0];
}
