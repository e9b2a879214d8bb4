import { createHash } from 'node:crypto';
import { Money } from '../money.ts';
import type { Details, Order } from '../order.ts';
import { amountOf } from '../worth.ts';

/** Parameters beyond this are not kept: a ledger item holds several orders, and at most 400 KB. */
const MAX_PARAMETER_BYTES = 12_000;

/**
 * The same for any file that means the same order, whatever the order of its columns and items. It is stored for
 * good, so it is part of the format: a change here would hide the repeats of earlier restatements.
 */
export function hashOrder(order: Order): string {
  return createHash('sha256').update(canonical(order)).digest('base64url').slice(0, 22);
}

export function detailsOf({ enterpriseId, actionTrackerId, orderId, ids, ...details }: Order): Details {
  const { verticalParameters, customParameters, bypassChannel, cjEvent } = details;
  const freeText = { verticalParameters, customParameters, bypassChannel, cjEvent };
  if (Buffer.byteLength(JSON.stringify(freeText)) <= MAX_PARAMETER_BYTES) return details;
  return {
    ...details,
    verticalParameters: undefined,
    customParameters: undefined,
    bypassChannel: undefined,
    cjEvent: undefined,
  };
}

/** Whether two orders have the same amount, discount, currency and items. */
export function isSameSale(a: Details, b: Details): boolean {
  const off = (discount: string | undefined): string => Money.of(discount, undefined).decimal;
  const sale = (order: Details): string =>
    canonical({
      amount: amountOf(order)?.decimal,
      off: off(order.discount),
      currency: order.currency,
      items: order.items?.map((item) => ({ ...item, discount: off(item.discount) })),
    });
  return sale(a) === sale(b);
}

/** Whether they have the same coupon and parameters, which move no money by themselves. */
export function hasSameExtras(a: Details, b: Details): boolean {
  const extras = ({ coupon, verticalParameters, customParameters, bypassChannel }: Details): string =>
    canonical({ coupon, verticalParameters, customParameters, bypassChannel });
  return extras(a) === extras(b);
}

/** Whether restating an order from one to the other would change nothing. */
export function isSameState(a: Details, b: Details): boolean {
  return isSameSale(a, b) && hasSameExtras(a, b) && a.status === b.status;
}

export function isSameClick(a: Details, b: Details): boolean {
  return a.cjEvent === b.cjEvent && a.adId === b.adId && a.promotionalPropertyId === b.promotionalPropertyId;
}

export function canonical(value: unknown): string {
  if (Array.isArray(value)) return `[${value.map(canonical).sort().join()}]`;
  if (typeof value !== 'object' || value === null) return JSON.stringify(value);
  const fields = Object.entries(value).filter(([, field]) => field !== undefined);
  return `{${fields
    .map(([name, field]) => `${name}:${canonical(field)}`)
    .sort()
    .join()}}`;
}
