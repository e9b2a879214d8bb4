import { z } from 'zod';

const decimal = z.string().optional();

/** A record has no currency code. CJ gives each amount in the account's own currency, and in US dollars. */
const amountSchema = z.object({ own: decimal, usd: decimal });
export type Unit = keyof z.infer<typeof amountSchema>;

/** One of CJ's records of an order, as the mirror keeps it. A correction's record holds differences. */
export const cjRecordSchema = z.object({
  commissionId: z.string(),
  original: z.boolean(),
  tracker: z.number(),
  postingDate: z.string(),
  eventDate: z.string().optional(),
  /** These two change with no new record, so they are only hints. */
  lockingDate: z.string().optional(),
  locked: z.boolean().optional(),
  openEnded: z.boolean().optional(),
  /** Pending, Accepted or Declined, on an open-ended order. */
  status: z.string().optional(),
  sale: amountSchema,
  /** `asSent` is in the order's own currency, whatever that is. */
  discount: amountSchema.extend({ asSent: decimal }),
  /** What the advertiser pays, in its own currency, and what the publisher gets, in dollars. */
  commission: amountSchema,
  items: z
    .array(z.object({ sku: z.string(), quantity: z.number(), price: amountSchema, discount: amountSchema }))
    .optional(),
  coupon: z.string().optional(),
  verticalParameters: z.record(z.string(), z.string()).optional(),
});
export type CjRecord = z.infer<typeof cjRecordSchema>;

/** The unit in which an order can be compared with CJ's records. CJ's exchange rates are unknown, so often none. */
export function unitOf(currency: string | undefined, accountCurrency: string | undefined): Unit | undefined {
  if (currency === undefined || currency === accountCurrency) return 'own';
  return currency === 'USD' ? 'usd' : undefined;
}
