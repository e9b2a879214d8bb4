import { z } from 'zod';
import type { Outcome } from '../../outcomes/outcomes.ts';
import type { ProblemCode } from '../../outcomes/problem-codes.ts';
import { type Cause, severityOf } from '../../outcomes/problems.ts';
import { formatCents, orderCents } from '../cents.ts';
import type { Order, RowHints, SentKind } from '../order.ts';
import type { OrderView } from '../rules/order-view.ts';
import { detailsOf, hashOrder } from '../sent/content.ts';
import type { Entry, Submission } from '../sent/entry.ts';
import type { BookedRefund } from '../wanted/book.ts';

/** What an order is worth at CJ before a correction and after it, in cents. */
export const valueChangeSchema = z.object({ before: z.number(), after: z.number(), currency: z.string().optional() });
export type ValueChange = z.infer<typeof valueChangeSchema>;

/** What a correction takes off, or would. */
export const stakeSchema = z.object({
  cents: z.number(),
  currency: z.string().optional(),
  /** The same share of the order's commission, in cents of the account's currency, where CJ's records show one. */
  commission: z.number().optional(),
});
export type Stake = z.infer<typeof stakeSchema>;

export interface OrderRow {
  line: number;
  order: Order;
  hints?: RowHints;
}

/** What a report can say of a row besides its outcome. */
export interface Remarks {
  warnings?: Cause[];
  value?: ValueChange;
  stake?: Stake;
  /** What a row that is too late would have saved, as far as no earlier run has counted it. In the stake's unit. */
  commissionLost?: number;
  /** When the order stops taking corrections. */
  locksAt?: number;
}

export interface Send extends Remarks {
  action: 'send';
  order: Order;
  submission: Submission;
  /** CJ may already have it. */
  resent?: boolean;
  /** It would really cancel an order, and so counts against the brake. */
  cancels?: boolean;
  /** CJ shows no such order yet. */
  orderUnseen?: boolean;
}

export interface Ending extends Remarks {
  action: 'end';
  outcome: Outcome;
  cause: Cause;
  /** Its order is known nowhere. It is looked for in each pass, and `otherwise` says how the row ends without it. */
  otherwise?: Pick<Ending, 'outcome' | 'cause'>;
}

export type Decision = Send | Ending;

/** What to do with the rows that a file has for one order. */
export type Plan =
  /** Another run is sending this order now. Only CJ's answer to that run can settle these rows. */
  | { is: 'wait' }
  /** The answer rests on the mirror, which must first be brought up to date. */
  | { is: 'ask-cj' }
  | Decided;

export interface Decided {
  is: 'decided';
  /** One for each row. Rows that make one restatement share theirs. */
  decisions: Decision[];
  /** To be stored before anything is sent or reported. */
  refunds?: BookedRefund[];
  creation?: Entry;
  correction?: Entry;
}

export const WAIT: Plan = { is: 'wait' };
export const ASK_CJ: Plan = { is: 'ask-cj' };

export function decided(decision: Decision, toStore: Omit<Decided, 'is' | 'decisions'> = {}): Decided {
  return { is: 'decided', decisions: [decision], ...toStore };
}

/** A row held back by a warning is skipped, and one held back by an error is invalid. */
export function ending(code: ProblemCode, message: string): Ending {
  return { action: 'end', outcome: severityOf(code) === 'warning' ? 'skipped' : 'invalid', cause: { code, message } };
}

/** `order` is what CJ gets, which may be more or less than the row itself says. */
export function toSubmission(kind: SentKind, row: OrderRow, order: Order, { run, now }: OrderView): Submission {
  return {
    runId: run.runId,
    line: row.line,
    kind,
    hash: hashOrder(row.order),
    at: now,
    dayEnd: row.hints?.dayEnd,
    arrivedAt: kind === 'orders' ? undefined : run.arrivedAt,
    ...contentOf(order),
  };
}

export function contentOf(order: Order): Pick<Submission, 'time' | 'amount' | 'currency' | 'order'> {
  const cents = orderCents(order);
  return {
    time: order.eventTime ?? order.updateTime,
    amount: cents === undefined ? undefined : formatCents(cents),
    currency: order.currency,
    order: detailsOf(order),
  };
}

export function isClaimedByAnother({ claim }: Entry, { run, now }: OrderView): boolean {
  return claim !== undefined && claim.runId !== run.runId && claim.until > now;
}

export function duplicateOf(submission: Submission, view: OrderView): Ending {
  const message = `CJ accepted this for order ${view.id} ${view.whenSent(submission)}, so it is not sent again.`;
  return ending('duplicate', message + view.caveat(submission));
}
