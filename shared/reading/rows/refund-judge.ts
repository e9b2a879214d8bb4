import { toCents } from '../../order/cents.ts';
import type { RowHints } from '../../order/order.ts';
import { MAX_REFUNDS, type Refund } from '../../order/refund.ts';
import { type Cause, FileRefused } from '../../outcomes/problems.ts';
import { formatCount } from '../../text/text.ts';
import type { RefundRepeats } from '../repeats/refund-repeats.ts';
import { CellProblem } from '../values/reader.ts';
import type { FilePlan } from './file-plan.ts';
import { planReturnedItems } from './returned-items.ts';
import { draftedRow, type RowJudge, settle, unreadRow } from './row.ts';
import type { RowDraft } from './row-draft.ts';
import { planPermission, readStatusFor } from './tracker-rules.ts';

const NOTHING_REFUNDED: Cause = { code: 'left-out', message: 'nothing is refunded on this row.' };

/** What a row says went back: a cancellation beats a total, and a total a single refund. */
type Refunded = Pick<Refund, 'cancelledTime' | 'refundedTotal' | 'refundAmount' | 'items'> & { lacksSku?: boolean };

export function planRefundJudge(plan: FilePlan, repeats: RefundRepeats): RowJudge {
  const { field, context, account, partner } = plan;
  const orderId = field('orderId');
  const actionTrackerId = field('actionTrackerId');
  const updateTime = field('updateTime');
  const refundId = field('refundId');
  const refundAmount = field('refundAmount');
  const refundedTotal = field('refundedTotal');
  const chargedTotal = field('chargedTotal');
  const cancelledTime = field('cancelledTime');
  const currency = field('currency');
  const correctionReason = field('correctionReason');
  const status = field('status');
  const returned = planReturnedItems(plan);
  const checkPermission = planPermission(actionTrackerId, partner);
  let valid = 0;

  function readRefunded(row: RowDraft): Refunded {
    const [total, amount] = [refundedTotal, refundAmount].map((each) => aboveZero(each.read(row)));
    const cancelled = cancelledTime.read(row);
    if (cancelled || total) return { cancelledTime: cancelled, refundedTotal: total };
    return { refundAmount: amount, ...returned.read(row, amount !== undefined) };
  }

  function readCharged(row: RowDraft, { cancelledTime, items }: Refunded): string | undefined {
    const charged = chargedTotal.read(row);
    if (charged === undefined || aboveZero(charged) || cancelledTime || items) return aboveZero(charged);
    const message = 'it is zero, so a refund can be no share of it. Give what the customer paid, or leave it blank.';
    chargedTotal.report(row, new CellProblem('invalid-number', message));
    return undefined;
  }

  function readRefundId(row: RowDraft, { refundAmount, items }: Refunded): string | undefined {
    if (!refundAmount && !items) return undefined;
    const known = row.problems.length;
    const id = refundId.read(row);
    if (!id && row.problems.length === known) refundId.demand(row, 'without it a refund could be taken twice');
    return id;
  }

  function countValid(): void {
    valid += 1;
    if (valid <= MAX_REFUNDS) return;
    throw new FileRefused(
      'too-large',
      `The file has more than ${formatCount(MAX_REFUNDS)} refunds, which is more than one run can work out. Split it ` +
        'into smaller files, and keep the rows of an order together.',
    );
  }

  return {
    read(draft) {
      context.line = draft.line;
      // Most rows of an export refund nothing, and then nothing else in them is judged.
      const ahead = draft.aside();
      const rowAccount = account.read(ahead);
      const stated = currency.read(ahead);
      context.currency = currency.text(draft) ? stated : rowAccount.configured?.currency;
      const { lacksSku = false, ...refunded } = readRefunded(draft);
      if (!draft.invalid && !Object.values(refunded).some(Boolean)) {
        return unreadRow(draft.line, NOTHING_REFUNDED, [], orderId.text(draft));
      }
      for (const problem of ahead.problems) draft.add(problem);

      const hints: RowHints = {};
      const trackerId = Number(actionTrackerId.read(draft) ?? -1);
      checkPermission(draft, trackerId);
      const tracker = rowAccount.configured?.actionTrackers[trackerId];
      const refund: Refund = {
        enterpriseId: rowAccount.enterpriseId ?? '',
        actionTrackerId: trackerId < 0 ? undefined : trackerId,
        orderId: orderId.read(draft) ?? '',
        updateTime: updateTime.readDated(draft, hints),
        refundId: readRefundId(draft, refunded),
        ...refunded,
        chargedTotal: readCharged(draft, refunded),
        currency: stated,
        correctionReason: correctionReason.read(draft),
        status: refunded.cancelledTime ? undefined : readStatusFor(draft, status, tracker, false),
      };
      const money = refund.refundedTotal ?? refund.refundAmount;
      const id = refund.orderId || orderId.text(draft);
      const row = draftedRow(
        draft,
        id,
        actionTrackerId.text(draft),
        context.currency,
        money ? toCents(money) : undefined,
      );
      if (draft.invalid) {
        repeats.noteInvalid(draft.line, refund.orderId, refund.refundId ?? refundId.text(draft), returned.given(draft));
        return row;
      }
      account.agree(rowAccount, draft.line);
      if (hints.dayEnd) row.hints = hints;
      const repeat = repeats.judge(draft.line, refund, lacksSku);
      if (!repeat) countValid();
      return settle(row, JSON.stringify(refund), repeat);
    },

    noteUnread(draft) {
      repeats.noteInvalid(draft.line, orderId.text(draft), refundId.text(draft), returned.exist);
    },
  };
}

function aboveZero(money: string | undefined): string | undefined {
  return money !== undefined && toCents(money) > 0 ? money : undefined;
}
