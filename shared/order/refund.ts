import { z } from 'zod';

const text = z.string().optional();

/**
 * One row of a file of refunds. It has a `cancelledTime`, a `refundedTotal`, or a `refundId` with a `refundAmount` or
 * items. Money is a positive decimal string with 2 decimals, and times are UTC.
 */
export const refundSchema = z.object({
  enterpriseId: z.string(),
  actionTrackerId: z.number().optional(),
  orderId: z.string(),
  updateTime: text,
  refundId: text,
  refundAmount: text,
  items: z.array(z.object({ sku: z.string(), quantity: z.number() })).optional(),
  refundedTotal: text,
  chargedTotal: text,
  cancelledTime: text,
  /** Only if the row states it. */
  currency: text,
  correctionReason: text,
  /** Pending or Accepted. */
  status: text,
});
export type Refund = z.infer<typeof refundSchema>;

/** The rows of one order must meet in one batch, so a file's refunds are gathered in memory. */
export const MAX_REFUNDS = 1_000_000;
