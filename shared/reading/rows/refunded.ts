import { toCents } from '../../order/cents.ts';
import type { Refund } from '../../order/refund.ts';
import { compileCharged } from './charged.ts';
import type { FileSetup } from './file-setup.ts';
import { compileReturnedItems, type ReturnedItems } from './returned-items.ts';
import type { RowDraft } from './row-draft.ts';

/** What a row says is no longer the customer's. A cancellation beats a total, and a total a single refund. */
export interface Refunded
  extends Pick<Refund, 'cancelled' | 'cancelledTime' | 'refundedTotal' | 'unpaidTotal' | 'refundAmount' | 'items'> {
  lacksSku?: boolean;
}

export interface RefundedReader {
  returned: ReturnedItems;
  /** It also finds out whether the order `isUnpaid`. Such an order says nothing unless it is cancelled. */
  read(row: RowDraft): Refunded;
}

export function compileRefunded(setup: FileSetup): RefundedReader {
  const { field } = setup;
  const refundAmount = field('refundAmount');
  const refundedTotal = field('refundedTotal');
  const chargedTotal = field('chargedTotal');
  const cancelledTime = field('cancelledTime');
  const charged = compileCharged(setup);
  const returned = compileReturnedItems(setup);

  /** A balance of the whole total is a payment still to come, whatever the order's status is called. */
  function isWholeTotal(row: RowDraft, unpaid: string): boolean {
    const total = chargedTotal.read(row.aside());
    return total !== undefined && toCents(unpaid) >= toCents(total);
  }

  return {
    returned,
    read(row) {
      const time = cancelledTime.read(row);
      const cancelled = row.cancels || undefined;
      if (row.isUnpaid && !time && !cancelled) return {};
      const total = aboveZero(refundedTotal.read(row));
      const amount = aboveZero(refundAmount.read(row));
      const balance = row.isUnpaid ? undefined : charged.readUnpaid(row);
      if (balance && !total && !amount && isWholeTotal(row, balance)) row.isUnpaid = true;
      const unpaidTotal = row.isUnpaid ? undefined : balance;
      if (time || cancelled || total) return { cancelled, cancelledTime: time, refundedTotal: total, unpaidTotal };
      return { refundAmount: amount, unpaidTotal, ...returned.read(row, amount !== undefined) };
    },
  };
}

export function isSingleRefund({ refundAmount, items, lacksSku }: Refunded): boolean {
  return refundAmount !== undefined || items !== undefined || lacksSku === true;
}

export function isCancellation({ cancelled, cancelledTime }: Refunded): boolean {
  return cancelled === true || cancelledTime !== undefined;
}

export function saysAnything(refunded: Refunded): boolean {
  const { refundedTotal, unpaidTotal } = refunded;
  return (
    refundedTotal !== undefined || unpaidTotal !== undefined || isSingleRefund(refunded) || isCancellation(refunded)
  );
}

export function aboveZero(money: string | undefined): string | undefined {
  return money !== undefined && toCents(money) > 0 ? money : undefined;
}
