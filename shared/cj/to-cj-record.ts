import type { CjRecord } from '../order/observed/record.ts';
import type { CommissionRecord } from './commission-record.ts';
import { VERTICAL_ATTRIBUTES } from './mirror-query.ts';

const STATUSES: Record<string, string> = { PENDING: 'Pending', ACCEPTED: 'Accepted', DECLINED: 'Declined' };

/** Its fields stand in the schema's order, so that a record that has not changed gives the same JSON. */
export function toCjRecord(record: CommissionRecord): CjRecord {
  const amount = (own?: string | null, usd?: string | null): CjRecord['sale'] => ({
    own: own ?? undefined,
    usd: usd ?? undefined,
  });
  const verticals = Object.entries(record.verticalAttributes ?? {}).flatMap(([attribute, value]) => {
    const name = value && VERTICAL_ATTRIBUTES.get(attribute);
    return name && value ? [[name, value] as const] : [];
  });
  const items = record.items?.map((item) => ({
    sku: item.sku,
    quantity: item.quantity,
    price: amount(item.perItemSaleAmountAdvCurrency, item.perItemSaleAmountUsd),
    discount: amount(item.discountAdvCurrency, item.discountUsd),
  }));
  return {
    commissionId: record.commissionId,
    original: record.original,
    tracker: Number(record.actionTrackerId),
    postingDate: record.postingDate,
    eventDate: record.eventDate ?? undefined,
    lockingDate: record.lockingDate ?? undefined,
    locked: /^(locked|closed)$/i.test(record.actionStatus ?? '') || undefined,
    openEnded: record.lockingMethod === 'OPEN_ENDED' || undefined,
    status: STATUSES[record.validationStatus?.toUpperCase() ?? ''],
    sale: amount(record.saleAmountAdvCurrency, record.saleAmountUsd),
    discount: {
      ...amount(record.orderDiscountAdvCurrency, record.orderDiscountUsd),
      asSent: record.orderDiscountOrigCurrency ?? undefined,
    },
    commission: amount(record.advCommissionAmountAdvCurrency, record.pubCommissionAmountUsd),
    items: items?.length ? items : undefined,
    coupon: record.coupon || undefined,
    verticalParameters: verticals.length > 0 ? Object.fromEntries(verticals) : undefined,
  };
}
