import { centsOrZero, orderCents, valueCents } from '../cents.ts';
import { Holding } from '../observed/holding.ts';
import { unitOf } from '../observed/record.ts';
import type { Details } from '../order.ts';
import type { Submission } from '../sent/entry.ts';
import type { OrderView } from './order-view.ts';

export interface Value {
  cents: number;
  currency: string | undefined;
  /** It is the lower of two readings of CJ's amount: safe to decide by, and not to be shown. */
  isGuess?: boolean;
}

/**
 * What an order is worth at CJ, or will be once what is on its way has posted. `created` is the order as it was
 * created, and sets the currency.
 */
export function valueHeld(view: OrderView, created: Details | undefined = view.created?.order): Value | undefined {
  const { history, run } = view;
  const last = view.corrected ?? view.created;
  const standing = last && view.standingOf(last);
  const isComing = (standing === 'pending' || standing === 'presumed') && !history.isCancelled;
  if (
    last &&
    (isComing || (standing === 'posted' && view.postingOf(last) === history.latest && !view.isUnprovable(last)))
  ) {
    const value = valueSent(last);
    if (value && (!created || value.cents === 0 || value.currency === created.currency)) {
      return { ...value, currency: value.currency ?? created?.currency };
    }
  }

  const holding = history.latest?.holding;
  if (!holding) return undefined;
  const basis = saleIsAfterDiscounts(view, created);
  // Where nothing tells, the lower value is the safe one to assume: a refund must never raise an order.
  const isAfter = basis ?? false;
  const cents = holding.valueCents(isAfter);
  const isGuess = basis === undefined && cents !== holding.valueCents(true);
  const first = history.original && new Holding([history.original]).valueCents(isAfter);
  if (!created || unitOf(created.currency, run.account.currency) === 'own' || !first) {
    return { cents: Math.round(cents), currency: run.account.currency ?? created?.currency, isGuess };
  }
  // In another currency, CJ's records show only what share of the order is left.
  return { cents: Math.round((valueCents(created) * cents) / first), currency: created.currency, isGuess };
}

function valueSent({ kind, order }: Submission): Value | undefined {
  if (kind === 'cancellations') return { cents: 0, currency: undefined };
  return order && { cents: valueCents(order), currency: order.currency };
}

/** From the config, or from a discounted order that both the ledger and CJ have. */
function saleIsAfterDiscounts(
  { run: { account }, history }: OrderView,
  created: Details | undefined,
): boolean | undefined {
  if (account.saleAmounts) return account.saleAmounts === 'after-discounts';
  const unit = created && unitOf(created.currency, account.currency);
  const sale = unit && history.original?.sale[unit];
  if (
    !created ||
    sale === undefined ||
    (centsOrZero(created.discount) === 0 && orderCents(created) === valueCents(created))
  )
    return undefined;
  return Math.abs(100 * Number(sale) - valueCents(created)) < 1;
}
