import { Money } from '../money.ts';
import type { Details } from '../order.ts';
import { amountOf, worthOf } from '../worth.ts';
import { Holding } from './holding.ts';
import type { Observed } from './observed.ts';
import { unitOf } from './record.ts';

export interface Value {
  worth: Money;
  /** It is the lower of two readings of CJ's amount: safe to decide by, and not to be shown. */
  isGuess?: boolean;
}

/**
 * What an order is worth at CJ, or will be once what is on its way has posted. `created` is the order as it was
 * created, and sets the currency.
 */
export function valueHeld(observed: Observed, created = observed.created?.order): Value | undefined {
  const { history, lastSent } = observed;
  const fate = lastSent && observed.fateOf(lastSent);
  const isComing = (fate === 'pending' || fate === 'presumed') && !history.isCancelled;
  const isLatest =
    lastSent &&
    fate === 'posted' &&
    observed.postingOf(lastSent) === history.latest &&
    !observed.isUnprovable(lastSent);
  if (lastSent && (isComing || isLatest)) {
    const { kind, order } = lastSent;
    if (kind === 'cancellations') return { worth: Money.of('0', created?.currency) };
    const worth = order && worthOf({ ...order, currency: order.currency ?? created?.currency });
    if (worth && (!created || worth.isZero || order.currency === created.currency)) return { worth };
  }
  return valuePosted(observed, created);
}

/** The share of the order's commission that goes with this much of its value, in the account's currency. */
export function commissionOn(part: Money, observed: Observed, created = observed.created?.order): Money | undefined {
  const { history, run } = observed;
  // An order that is cancelled has no commission left to take a share of.
  const holding = history.isCancelled && history.original ? new Holding([history.original]) : history.latest?.holding;
  const commission = holding?.sum((record) => record.commission.own, run.account.currency);
  const whole = valuePosted(observed, created, holding)?.worth;
  // A lead has a commission and no value.
  return whole?.isZero ? commission : whole && commission?.share(part, whole).rounded();
}

function valuePosted(
  observed: Observed,
  created: Details | undefined,
  holding = observed.history.latest?.holding,
): Value | undefined {
  if (!holding) return undefined;
  const { history, run } = observed;
  const isAfter = saleIsAfterDiscounts(observed, created);
  const currency = run.account.currency ?? created?.currency;
  // Where nothing tells, the lower value is the safe one to assume: a refund must never raise an order.
  const worth = holding.worth(isAfter ?? false, currency);
  const isGuess = isAfter === undefined && !worth.equals(holding.worth(true, currency));
  const first = history.original && new Holding([history.original]).worth(isAfter ?? false, currency);
  if (!created || unitOf(created.currency, run.account.currency) === 'own' || !first || first.isZero) {
    return { worth: worth.rounded(), isGuess };
  }
  // In another currency, CJ's records show only what share of the order is left.
  return { worth: worthOf(created).share(worth, first).rounded(), isGuess };
}

/** From the config, or from a discounted order whose worth is known apart from CJ's record. */
function saleIsAfterDiscounts({ run, history }: Observed, created: Details | undefined): boolean | undefined {
  const { saleAmounts, currency } = run.account;
  if (saleAmounts) return saleAmounts === 'after-discounts';
  const unit = created && unitOf(created.currency, currency);
  const sale = unit && history.original?.sale[unit];
  if (!created || sale === undefined || amountOf(created)?.equals(worthOf(created))) return undefined;
  return worthOf(created).equals(Money.of(sale, created.currency));
}
