import type { Known, RunFacts } from '../observed/known.ts';
import type { Order, SentKind } from '../order.ts';
import type { Refund } from '../refund.ts';
import { OrderView } from '../rules/order-view.ts';
import { planCancellation, planRestatement } from '../rules/plan-correction.ts';
import { planNewOrder } from '../rules/plan-new-order.ts';
import { planRefunds } from '../rules/plan-refunds.ts';
import { lastAccepted, submissionSchema } from '../sent/entry.ts';
import { ASK_CJ, decided, ending, isClaimedByAnother, type OrderRow, type Plan, WAIT } from './decision.ts';

/** What a file asks for one order. */
export type Request =
  | { kind: SentKind; row: OrderRow }
  | { kind: 'refunds'; rows: { line: number; refund: Refund }[] }
  /** A correction that reached CJ before its order had posted, to be sent once more. */
  | { kind: 'again'; order: Order; sentAt: number };

/** Says whether to send something, skip, refuse or wait. With `judge`, it holds every rule about an order's life. */
export function plan(request: Request, known: Known, run: RunFacts, now: number): Plan {
  if (request.kind === 'again') return planAgain(request, new OrderView(request.order, known, run, now));
  if (request.kind !== 'orders' && known.coverage.is === 'unasked') return ASK_CJ;
  if (request.kind === 'refunds') return planRefunds(request.rows, known, run, now);

  const { kind, row } = request;
  const view = new OrderView(row.order, known, run, now);
  if (isClaimedByAnother(kind === 'orders' ? view.creation : view.correction, view)) return WAIT;
  if (kind === 'orders') return planNewOrder(row, view);
  const planned = kind === 'restatements' ? planRestatement(row, view) : planCancellation(row, view);
  return { ...planned, decisions: planned.decisions.map((each) => ({ ...each, locksAt: view.history.locksAt })) };
}

function planAgain({ order, sentAt }: Extract<Request, { kind: 'again' }>, view: OrderView): Plan {
  if (isClaimedByAnother(view.correction, view)) return WAIT;
  const last = lastAccepted(view.correction);
  if (last?.runId !== view.run.runId || last.at !== sentAt) {
    return decided(ending('superseded', `a later correction of order ${view.id} has been sent.`));
  }
  const submission = { ...submissionSchema.parse(last), at: view.now };
  return decided({ action: 'send', order, submission, resent: true });
}
