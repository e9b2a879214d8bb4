import { quoted } from '../../text/text.ts';
import { describeCents, formatCents, valueCents } from '../cents.ts';
import { postedSince } from '../observed/history.ts';
import type { Details } from '../order.ts';
import { type Ending, ending } from '../reconcile/decision.ts';
import type { Submission } from '../sent/entry.ts';
import { type BookedRefund, type RefundValues, typeOf } from '../wanted/book.ts';
import { remainder } from '../wanted/remainder.ts';
import type { OrderView } from './order-view.ts';
import { valueHeld } from './value-held.ts';

/** The order that refunds come off. */
export interface Basis {
  view: OrderView;
  /** As it was created. Nothing if it cannot be rebuilt, and `obstacle` then says why. */
  created: Details | undefined;
  obstacle?: string;
  /** It comes from CJ's record, and so is in the account's currency. */
  rebuilt?: boolean;
  /** How it was corrected other than by refunds, to follow "corrected". */
  correctedElsewhere?: string;
}

/** Why a refund cannot join those that are taken, if it cannot. */
export function refusalOf(refund: BookedRefund, taken: BookedRefund[], basis: Basis): Ending | undefined {
  const { view, created, rebuilt, obstacle } = basis;
  const { id } = view;
  const ownCurrency = rebuilt ? view.created?.currency : created?.currency;
  if (refund.currency && ownCurrency && refund.currency !== ownCurrency) {
    const theirs = view.run.partner ? 'another currency' : ownCurrency;
    return ending(
      'invalid-value',
      `the refund is in ${refund.currency}, and order ${id} is in ${theirs}. Give it in the order's currency.`,
    );
  }
  if (typeOf(refund) === 'cancellation') return undefined;

  const byAnother = taken.some((each) => typeOf(each) === 'single' && each.source !== refund.source);
  const how = basis.correctedElsewhere ?? (byAnother ? "by another feed's refunds" : undefined);
  if (how && wasRaised(basis)) return raised(basis);
  if (how && typeOf(refund) === 'single') return correctedElsewhere(refund, how, basis);

  const currency = refund.currency ?? ownCurrency;
  const isForeign =
    rebuilt && created && currency && currency !== created.currency && !refund.chargedTotal && !refund.items;
  if (created && !isForeign && !remainder(created, [...taken, refund])) return tooLarge(refund, taken, created, view);
  if (!isForeign && created) return undefined;
  const why =
    obstacle ??
    `CJ shows it only in the account's currency, and the refund is in ${currency}. Add chargedTotal or the items ` +
      "that came back, and if that is the account's currency, say so in the config";
  return cannotRebuild(view, why);
}

export function cannotRebuild({ id }: OrderView, why: string | undefined): Ending {
  return ending('cannot-rebuild', `order ${id} cannot be rebuilt from CJ's record: ${why}.`);
}

/** Takes the refunds that were waiting for this order, as far as they would have been taken had it been there. */
export function admitWaiting(
  book: BookedRefund[],
  own: BookedRefund[],
  basis: Basis,
): { book: BookedRefund[]; taken: BookedRefund[]; refused: Ending[] } {
  const taken = own.filter(({ state }) => state === 'taken');
  const refused: Ending[] = [];
  let next = book;
  for (const waiting of own.filter(({ state }) => state === 'waiting')) {
    const refusal = refusalOf(waiting, taken, basis);
    if (refusal) {
      refused.push(refusal);
      continue;
    }
    const admitted = asTaken(waiting, basis.view);
    taken.push(admitted);
    next = next.map((each) => (each === waiting ? admitted : each));
  }
  return { book: next, taken, refused };
}

export function asTaken(refund: BookedRefund, { name, now }: OrderView): BookedRefund {
  return { ...refund, state: 'taken', at: now, actionTrackerId: name.actionTrackerId };
}

/** The restatements that rows of a file asked for, as opposed to those that refunds made. */
export function restatementRows(view: OrderView): Submission[] {
  return view.correction.log.filter(
    (each) =>
      each.state === 'accepted' &&
      each.kind === 'restatements' &&
      !each.fromRefunds &&
      view.standingOf(each) !== 'lost',
  );
}

export function howCorrectedElsewhere(view: OrderView): string | undefined {
  const { history, correction, created } = view;
  if (restatementRows(view).length > 0 || (created?.created && !created.fromRefunds)) return 'by a restatement';
  const { latest } = history;
  const tries = [...correction.log, ...(correction.claim ? [correction.claim] : [])];
  const isOurs =
    latest?.type !== 'restated' ||
    tries.some((each) => each.fromRefunds && postedSince(latest.record, each.at) && view.fits(each, latest));
  return isOurs && !history.changes.some(({ type }) => type === 'adjusted') ? undefined : 'at CJ';
}

/** Refunds come off the order as it was created, which says nothing of what is left once it has been made larger. */
function wasRaised({ view, created }: Basis): boolean {
  const { changes, original } = view.history;
  const first = 100 * Number(original?.sale.own);
  return (
    changes.some(({ holding }) => (holding?.cents(({ sale }) => sale.own) ?? 0) > first + 1) ||
    restatementRows(view).some(
      ({ order }) => created && order && order.currency === created.currency && valueCents(order) > valueCents(created),
    )
  );
}

function raised({ view: { id, run } }: Basis): Ending {
  const how = run.partner ? 'also corrected in another way' : 'raised after it was created';
  return ending(
    'corrected-elsewhere',
    `order ${id} was ${how}, so what is left of it cannot be worked out. To settle it, restate the order, dated now, to what is really left.`,
  );
}

function correctedElsewhere(refund: BookedRefund, how: string, { view, created }: Basis): Ending {
  const value = valueHeld(view, created);
  const held = view.run.partner || value?.isGuess ? undefined : value;
  const without = created && remainder(created, [refund]);
  const left = held && without && held.cents - (valueCents(created) - without.cents);
  let values = 'what is really left';
  if (held) values = `${describeCents(held.cents, held.currency)} after discounts if the refund is part of that`;
  if (left !== undefined) values += `, or ${left > 0 ? `to ${formatCents(left)}` : 'cancel it'} if it is not`;
  return ending(
    'corrected-elsewhere',
    `order ${view.id} was also corrected ${view.run.partner ? 'in another way' : how}, which may or may not include refund ` +
      `${quoted(refund.refundId ?? '')}. To settle it, restate the order, dated now, to ${values}.`,
  );
}

function tooLarge(refund: RefundValues, taken: RefundValues[], created: Details, { id, run }: OrderView): Ending {
  if (refund.items && typeOf(refund) === 'single') {
    const items = refund.items.slice(0, 5).map(({ sku, quantity }) => `${quoted(sku)} × ${quantity}`);
    const fix = created.items ? 'Check the SKUs and quantities' : 'Give a refundAmount, and no items';
    return ending('refund-too-large', `order ${id} does not have ${items.join(', ')} left to return. ${fix}.`);
  }
  const alike = typeOf(refund) === 'single' ? taken.filter((each) => typeOf(each) === 'single') : [];
  const left = run.partner ? '' : ` (${describeCents(remainder(created, alike)?.cents ?? 0, created.currency)})`;
  const fix = refund.chargedTotal ? 'Check it and chargedTotal' : 'If it includes tax or shipping, add chargedTotal';
  return ending(
    'refund-too-large',
    `${refund.refundedTotal ?? refund.refundAmount} is more than is left of order ${id}${left}. ${fix}; to take back all, cancel the order.`,
  );
}
