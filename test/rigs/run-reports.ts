import { printSummary } from '../../cli/terminal.ts';
import { RESULTS_HEADER, resultsCsv } from '../../lambdas/report/csv-reports.ts';
import { renderPage } from '../../lambdas/report/page/page.tsx';
import { reviewRun } from '../../lambdas/report/review.ts';
import { RunLedger } from '../../shared/ledger/runs.ts';
import { ACCOUNT, order, parseCsv } from './files.ts';
import { memoryBucket, memoryTable } from './memory-stores.ts';
import { memoryWorld } from './memory-world.ts';

/** A world in memory whose drops give a run's page, terminal text and results, as if `standIn` had answered. */
export function reportingWorld(config = {}, standIn = undefined) {
  const stores = { table: memoryTable(), work: memoryBucket() };
  const world = memoryWorld({ accounts: [ACCOUNT], partners: [{ name: 'acme' }], ...config }, stores);

  async function reportOf({ runId }, finished) {
    const run = await new RunLedger(stores.table).get(runId);
    let results = RESULTS_HEADER;
    const onRows = async (rows) => {
      results += resultsCsv(rows);
    };
    const { summary, facts, tally, changes } = await reviewRun(run, { finished }, stores.work, world, onRows, standIn);
    const html = renderPage({ summary, columns: facts.columns, samples: tally.samples, changes });
    return { summary, html, results: parseCsv(results), printed: printed(summary) };
  }

  return {
    cj: world.cj,
    /** Gives CJ an order, as the tag would. */
    tag: (orderId, cells = {}, record = {}) =>
      world.cj.books.track({ ...order(orderId, cells), actionTrackerId: 420001 }, record),
    drop: async (...file) => reportOf(await world.drop(...file), true),
    /** The first report, before any check with CJ. */
    put: async (...file) => reportOf(await world.put(...file), false),
  };
}

function printed(summary) {
  let text = '';
  printSummary(summary, { stream: { write: (more) => (text += more) } });
  return text;
}
