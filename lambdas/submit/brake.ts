import type { Invocation } from '../../shared/aws/handler.ts';
import { together } from '../../shared/aws/parallel.ts';
import type { Known } from '../../shared/order/observed/known.ts';
import { plan } from '../../shared/order/reconcile/plan.ts';
import { shortId } from '../../shared/order/sent/entry.ts';
import type { Cause } from '../../shared/outcomes/problems.ts';
import type { OpenRun } from '../../shared/run/open-run.ts';
import { tasksOf } from '../../shared/run/tasks.ts';
import type { Lane } from '../../shared/run/workflow.ts';
import { plural } from '../../shared/text/text.ts';
import { BatchResults } from './batch-results.ts';
import { sendOf } from './claims.ts';

/**
 * Whether the lane must go on counting before it sends. Each lane counts the whole file for itself, so none waits for
 * another, and nothing is written until the count is known.
 */
export function mustCount({ run, kind, manifest }: OpenRun, { counted }: Lane): boolean {
  const { maxCancellations = Infinity, batchSizes } = manifest;
  if (run.approved || (kind !== 'cancellations' && kind !== 'refunds')) return false;
  return counted.batches < batchSizes.length && batchSizes.reduce((sum, size) => sum + size, 0) > maxCancellations;
}

/** Plans one more batch without acting on it, and adds the orders that it has cancelled or would cancel. */
export async function countBatch(
  { files, kind, lookup, facts }: OpenRun,
  { counted, coverage, againOnly }: Lane,
  invocation: Invocation,
): Promise<Lane['counted']> {
  const [tasks, progress] = await together([tasksOf(files, counted.batches, kind), files.progress(counted.batches)]);
  const results = new BatchResults(progress);
  const left = tasks.flatMap((task) => results.remainder(task, againOnly) ?? []);
  const planned = (await lookup.all(left, coverage)).filter(({ row, known }) => {
    const decided = plan(row.request, withoutClaims(known), facts, invocation.now());
    return decided.is === 'decided' && sendOf(decided)?.cancels;
  });
  const sent = progress.results.filter((result) => result?.cancels && !result.shared);
  return { batches: counted.batches + 1, cancellations: counted.cancellations + sent.length + planned.length };
}

export function heldCause({ run, manifest, facts }: OpenRun, { counted }: Lane): Cause | undefined {
  const { maxCancellations = Infinity, batchSizes } = manifest;
  if (counted.cancellations <= maxCancellations) return undefined;
  const atLeast = counted.batches < batchSizes.length ? 'at least ' : '';
  const message =
    `this file would cancel ${atLeast}${plural(counted.cancellations, 'order')} for good, and maxCancellations is ` +
    `${maxCancellations}. If that is meant, ${facts.partner ? 'ask the advertiser to ' : ''}release it with ` +
    `"cj-drop approve ${shortId(run.runId)}".`;
  return { code: 'held', message };
}

/** Another run's claim may come to nothing, so the count does not lean on it. */
function withoutClaims(known: Known): Known {
  const entries = [...known.entries].map(
    ([tracker, { creation, correction }]) =>
      [tracker, { creation, correction: { ...correction, claim: undefined } }] as const,
  );
  return { ...known, entries: new Map(entries) };
}
