import { inParallel } from '../../shared/aws/parallel.ts';
import { slotOf } from '../../shared/ledger/keys.ts';
import type { LookedUp } from '../../shared/ledger/lookup.ts';
import { WRITE_CONCURRENCY } from '../../shared/ledger/table.ts';
import type { Known } from '../../shared/order/observed/known.ts';
import type { Order } from '../../shared/order/order.ts';
import { contentOf } from '../../shared/order/reconcile/decision.ts';
import { judge } from '../../shared/order/reconcile/judge.ts';
import { CAUTION_CODES, cautions } from '../../shared/order/rules/cautions.ts';
import { OrderView } from '../../shared/order/rules/order-view.ts';
import { canonical } from '../../shared/order/sent/content.ts';
import { type Sent, withMissing } from '../../shared/order/sent/entry.ts';
import type { Progress, Result } from '../../shared/run/formats.ts';
import type { OpenRun } from '../../shared/run/open-run.ts';
import { sentFor, type Task } from '../../shared/run/tasks.ts';
import type { Pass, ResultChange } from './pass.ts';

/** A row that CJ has accepted and has not been seen to post. */
interface SentRow {
  index: number;
  ref: Order;
  sent: Sent;
  result: Result;
}

export async function judgeSentRows(
  run: OpenRun,
  tasks: Task[],
  results: Progress['results'],
  pass: Pass,
): Promise<ResultChange[]> {
  const rows = tasks.flatMap((task) =>
    task.indexes.flatMap((index) => sentRow(run, task, index, results[index]) ?? []),
  );
  const changes: ResultChange[] = [];
  const note = ({ index, result }: SentRow, next: Result): void => {
    if (next.outcome !== result.outcome || canonical(next) !== canonical(result)) changes.push([index, next]);
  };

  // Nearly every new order is simply posted or not yet, and that takes no look at the ledger.
  const { plain = [], doubtful = [] } = Object.groupBy(rows, ({ sent }) =>
    run.kind === 'orders' && !sent.created ? 'plain' : 'doubtful',
  );
  for (const { row, known } of await run.lookup.mirrored(plain, pass.coverage)) {
    const next = nextResult(row, known, run, pass);
    if (next.outcome === 'confirmed' || next.outcome === 'submitted') note(row, next);
    else doubtful.push(row);
  }
  await inParallel(await run.lookup.all(doubtful, pass.coverage), WRITE_CONCURRENCY, async (each) => {
    const next = nextResult(each.row, each.known, run, pass);
    // The ledger comes first: a report must not invite a new drop of a row that the ledger would then skip.
    if (next.outcome === 'missing' && !next.shared) await recordMissing(each, next, run, pass.now);
    note(each.row, next);
  });
  return changes;
}

function sentRow({ run }: OpenRun, task: Task, index: number, result: Result | null | undefined): SentRow | undefined {
  const sent = result?.outcome === 'submitted' && sentFor(task, result);
  if (!sent) return undefined;
  const { kind, order } = sent;
  const row = 'row' in task.request ? task.request.row : undefined;
  const created = kind === 'orders' && result.sent ? row?.order : undefined;
  const tried = { runId: run.runId, kind, at: result.sentAt ?? 0, dayEnd: row?.hints?.dayEnd, created };
  return { index, ref: order, result, sent: { ...tried, ...contentOf(order) } };
}

function nextResult({ ref, sent, result }: SentRow, known: Known, { facts }: OpenRun, pass: Pass): Result {
  const view = new OrderView(ref, known, facts, pass.now);
  const maySendAgain = pass.maySend && result.again !== 'done';
  const finding = judge(
    { submission: sent, orderUnseen: result.orderUnseen ?? false, maySendAgain },
    view,
    pass.isLast,
  );

  const isPosted = typeof finding === 'object' && finding.outcome === 'confirmed';
  const warnings = [
    ...(isPosted && sent.kind !== 'orders' ? [] : cautions(sent.kind, view, sent.at)),
    ...(result.warnings ?? []).filter(({ code }) => !CAUTION_CODES.includes(code)),
  ];
  const next = { ...result, warnings: warnings.length > 0 ? warnings : undefined };
  if (sent.kind !== 'orders') {
    next.locksAt = view.history.locksAt;
    if (view.history.records.length === 0) next.orderUnseen = true;
  }
  if (finding === 'send-again') return { ...next, again: 'due' };
  return finding ? { ...next, again: result.again && 'done', ...finding } : next;
}

function recordMissing(
  { row: { ref, sent }, stored }: LookedUp<SentRow>,
  { cause }: Result,
  { documents }: OpenRun,
  now: number,
): Promise<void> {
  return documents.update(stored.entry(ref.actionTrackerId, slotOf(sent.kind)), (entry) => {
    const lost = entry.log.find(
      ({ state, runId, at }) => state === 'accepted' && runId === sent.runId && at === sent.at,
    );
    return lost && withMissing(entry, lost, now, cause?.code === 'order-locked');
  });
}
