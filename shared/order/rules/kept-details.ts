import type { Cause } from '../../outcomes/problems.ts';
import { centsOrZero } from '../cents.ts';
import { sign } from '../observed/history.ts';
import type { Details, Order } from '../order.ts';
import type { OrderRow } from '../reconcile/decision.ts';
import type { OrderView } from './order-view.ts';

/** The order as it last stood: from the ledger, or as far as CJ's records show it. */
export function lastDetails(view: OrderView): Details {
  const last = view.corrected ?? view.created;
  const ofLedger = last?.kind === 'cancellations' ? undefined : last?.order;
  if (ofLedger) return ofLedger;
  const record = view.history.changes.findLast(
    (change) => change.type !== 'adjusted' && sign(change.record) >= 0,
  )?.record;
  const unsent = view.creation.log.at(-1);
  return {
    ...unsent?.order,
    // Format 1 gave the account's currency to a restatement that named none, so the order's own is trusted first.
    currency: unsent?.currency ?? last?.currency,
    ...(record && {
      coupon: record.coupon,
      verticalParameters: record.verticalParameters ?? unsent?.order?.verticalParameters,
    }),
  };
}

/** A restatement removes whatever it omits, so it takes along what its file has no column for. */
export function withKeptDetails({ order, hints }: OrderRow, last: Details, columns: ReadonlySet<string>): Order {
  const verticals = Object.entries(last.verticalParameters ?? {}).filter(([name]) => !columns.has(name));
  const customs = (last.customParameters ?? []).filter(({ name }) => !columns.has(`cp.${name}`));
  return {
    ...order,
    currency: hints?.assumedCurrency || !order.currency ? (last.currency ?? order.currency) : order.currency,
    coupon: order.coupon ?? (columns.has('coupon') ? undefined : last.coupon),
    verticalParameters:
      verticals.length > 0
        ? { ...Object.fromEntries(verticals), ...order.verticalParameters }
        : order.verticalParameters,
    customParameters: customs.length > 0 ? [...customs, ...(order.customParameters ?? [])] : order.customParameters,
    bypassChannel: order.bypassChannel ?? (columns.has('bypassChannelName') ? undefined : last.bypassChannel),
  };
}

/** Warnings of what a restatement changes that its sender may not have meant to. */
export function sideEffects(order: Order, last: Details, { id, history, run }: OrderView): Cause[] {
  const holding = history.latest?.holding;
  const hadDiscount = centsOrZero(last.discount) > 0 || (holding?.cents((record) => record.discount.own) ?? 0) > 0;
  const lost = [
    hadDiscount && order.discount === undefined && 'its discount',
    (last.items || holding?.items.length) && !order.items && 'its items',
  ].filter(Boolean);

  const warnings: Cause[] = [];
  if (lost.length > 0) {
    const message = `order ${id} loses ${lost.join(' and ')}, since a restatement replaces the whole order.`;
    warnings.push({ code: 'drops-details', message });
  }
  if (last.currency && order.currency && order.currency !== last.currency) {
    const was = run.partner ? 'another currency' : last.currency;
    warnings.push({
      code: 'currency-changed',
      message: `order ${id} was in ${was}, and is restated in ${order.currency}.`,
    });
  }
  return warnings;
}
