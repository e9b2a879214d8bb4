import type { RowHints } from '../../order/order.ts';
import type { Refund } from '../../order/refund.ts';
import { CellProblem } from '../values/reader.ts';
import type { RowAccount } from './accounts.ts';
import { compileCharged } from './charged.ts';
import type { FileSetup } from './file-setup.ts';
import { aboveZero, isCancellation, type Refunded } from './refunded.ts';
import type { RowDraft } from './row-draft.ts';
import { compilePermission, readStatusFor } from './tracker-rules.ts';

/** Reads the rest of a row that matters, whatever is wrong with some of it. */
export type RefundReader = (row: RowDraft, account: RowAccount, refunded: Refunded, hints: RowHints) => Refund;

export function compileRefundReader(setup: FileSetup): RefundReader {
  const { field, partner, feed } = setup;
  const orderId = field('orderId');
  const actionTrackerId = field('actionTrackerId');
  const updateTime = field('updateTime');
  const refundId = field('refundId');
  const paymentId = field('paymentId');
  const chargedTotal = field('chargedTotal');
  const correctionReason = field('correctionReason');
  const status = field('status');
  const charged = compileCharged(setup);
  const checkPermission = compilePermission(actionTrackerId, partner);
  // A feed that creates orders must name one tracker for them, and the tag may have recorded others under any.
  const isTrackerForSales = feed?.create === true && feed.values.has('actionTrackerId');

  function checkTotal(row: RowDraft, total: string | undefined, refunded: Refunded): void {
    const isShare = (refunded.refundedTotal ?? refunded.refundAmount) && !isCancellation(refunded) && !refunded.items;
    if (total === undefined || aboveZero(total) || !isShare) return;
    chargedTotal.report(
      row,
      new CellProblem('invalid-number', [
        'it is zero, so a refund can be no share of it.',
        'Give what the customer paid, or leave it blank.',
      ]),
    );
  }

  function readRefundId(row: RowDraft, { refundAmount, items }: Refunded): string | undefined {
    if (!refundAmount && !items) return undefined;
    const known = row.problems.length;
    const id = refundId.read(row);
    if (!id && row.problems.length === known) refundId.demand(row, 'without it a refund could be taken twice');
    return id;
  }

  return (row, account, { lacksSku, ...refunded }, hints) => {
    const trackerId = isTrackerForSales ? -1 : Number(actionTrackerId.read(row) ?? -1);
    checkPermission(row, trackerId);
    const tracker = account.configured?.actionTrackers[trackerId];
    const refund: Refund = {
      enterpriseId: account.enterpriseId ?? '',
      actionTrackerId: trackerId < 0 ? undefined : trackerId,
      orderId: orderId.read(row) ?? '',
      updateTime: updateTime.readDated(row, hints),
      refundId: readRefundId(row, refunded),
      paymentId: paymentId.read(row),
      ...refunded,
      ...charged.read(row),
      correctionReason: correctionReason.read(row),
    };
    checkTotal(row, refund.chargedTotal, refunded);
    refund.chargedTotal = aboveZero(refund.chargedTotal);
    const restates = refunded.refundedTotal ?? refunded.refundAmount ?? refunded.unpaidTotal ?? refunded.items;
    if (!isCancellation(refunded) && (restates || status.text(row))) {
      refund.status = readStatusFor(row, status, tracker, false);
    }
    return refund;
  };
}
