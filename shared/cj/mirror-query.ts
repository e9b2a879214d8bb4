import { VERTICAL_PARAMETERS } from '../order/vertical-parameters.ts';
import type { CommissionQuery } from './commissions.ts';

const UNREPORTED = ['orderSubtotal', 'shopifyOrderId'];
const SHORTENED = { customer: 'cust', destination: 'dest', minimum: 'min', origin: 'or' };

/** The vertical parameters that Commission Detail shows, by its own names for them. */
export const VERTICAL_ATTRIBUTES: ReadonlyMap<string, string> = new Map(
  VERTICAL_PARAMETERS.filter((name) => !UNREPORTED.includes(name)).map((name) => [attributeName(name), name]),
);

function attributeName(parameter: string): string {
  if (parameter === 'destinationId') return parameter;
  return Object.entries(SHORTENED).reduce((name, [long, short]) => name.replace(long, short), parameter);
}

const SELECTION = `commissionId original orderId actionTrackerId actionTrackerName actionType postingDate eventDate
  lockingDate lockingMethod actionStatus validationStatus coupon saleAmountAdvCurrency saleAmountUsd
  orderDiscountAdvCurrency orderDiscountOrigCurrency orderDiscountUsd advCommissionAmountAdvCurrency
  pubCommissionAmountUsd
  items { sku quantity perItemSaleAmountAdvCurrency perItemSaleAmountUsd discountAdvCurrency discountUsd }`;
const VERTICALS = `verticalAttributes { ${[...VERTICAL_ATTRIBUTES.keys()].join(' ')} }`;

/** What the mirror asks of Commission Detail: enough to compare an order with what was sent, and to rebuild it. */
export function mirrorQuery(companyId: string): CommissionQuery {
  return amountsQuery(companyId, VERTICALS);
}

/** Enough to compare an order. The vertical attributes would be two thirds of a reply, and CJ is slow to give them. */
export function amountsQuery(companyId: string, moreFields = ''): CommissionQuery {
  return { role: 'advertiser', companyIds: [companyId], selection: `${SELECTION}\n  ${moreFields}` };
}
