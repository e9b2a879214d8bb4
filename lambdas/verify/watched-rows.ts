import { plan } from '../../shared/order/reconcile/plan.ts';
import type { Progress } from '../../shared/run/formats.ts';
import type { OpenRun } from '../../shared/run/open-run.ts';
import { type Pass, type ResultChange, watchedResult } from '../../shared/run/results.ts';
import type { Task } from '../../shared/run/tasks.ts';

/** Rows whose order was known nowhere become due once it appears, and end as they were told to if it never does. */
export async function lookOutForOrders(
  { lookup, facts }: OpenRun,
  tasks: Task[],
  results: Progress['results'],
  pass: Pass,
): Promise<ResultChange[]> {
  const { coverage, isLast, now } = pass;
  const watched = tasks.filter(({ indexes }) => indexes.some((index) => results[index]?.otherwise));
  // Most never appear, so until the last pass only those with a record at CJ are looked up in full.
  const hopeful = isLast
    ? watched
    : (await lookup.mirrored(watched, coverage)).filter(({ known }) => known.records.length > 0).map(({ row }) => row);

  return (await lookup.all(hopeful, coverage)).flatMap(({ row: { request, indexes }, known }) => {
    const planned = plan(request, known, facts, now);
    return indexes.flatMap((index, at): ResultChange[] => {
      const result = watchedResult(planned.is === 'decided' ? planned.decisions[at] : undefined, pass);
      return result ? [[index, result]] : [];
    });
  });
}
