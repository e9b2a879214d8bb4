import { z } from 'zod';
import { isCurrency } from './currencies.ts';
import { kindSchema } from './order.ts';

const DIGITS = 'Expected a CJ id: digits, in quotes';
export const cjId = z.string(DIGITS).regex(/^\d+$/, DIGITS);

/** An advertiser's account at CJ, as the config describes it. */
export const accountSchema = z.strictObject({
  companyId: cjId.optional(),
  enterpriseId: cjId,
  currency: z.string().toUpperCase().refine(isCurrency, 'Expected an ISO 4217 code such as "USD"').optional(),
  /** Whether the sale amounts in CJ's records have the order's discounts taken off. CJ does not say. */
  saleAmounts: z.enum(['after-discounts', 'before-discounts']).optional(),
  /** How long after its sale an order can be returned, and the subscription to which CJ's extension files go. */
  returnDays: z.int().min(1).optional(),
  extensionSubscriptionId: cjId.optional(),
  subscriptions: z.record(cjId, kindSchema).default({}),
  actionTrackers: z
    .record(cjId, z.strictObject({ openEnded: z.boolean().optional(), itemBased: z.boolean().optional() }))
    .default({}),
});
export type Account = z.infer<typeof accountSchema>;

/** How far back an account's orders may still be open to correction, unless the config says otherwise. */
export function usualLookbackDays(account: Account | undefined): number {
  // An extended order stays open about 72 days, and an open-ended one until its advertiser accepts it.
  return Object.values(account?.actionTrackers ?? {}).some(({ openEnded }) => openEnded) ? 400 : 80;
}
