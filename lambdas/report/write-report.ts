import type { Bucket } from '../../shared/aws/bucket.ts';
import { together } from '../../shared/aws/parallel.ts';
import type { Run } from '../../shared/ledger/runs.ts';
import { REPORT_FILES } from '../../shared/reports/files.ts';
import { needsPerson } from '../../shared/reports/tally.ts';
import type { Clock } from '../../shared/time/clock.ts';
import { errorsCsv, RESULTS_HEADER, resultsCsv } from './csv-reports.ts';
import { CsvUpload } from './csv-upload.ts';
import { renderPage } from './page/page.tsx';
import { type Review, reviewRun, type Standing } from './review.ts';

/** Writes a run's whole report anew. */
export async function writeReport(
  run: Run,
  standing: Standing,
  { work, reports }: { work: Bucket; reports: Bucket },
  clock: Clock,
): Promise<Review> {
  const keyOf = (name: string): string => `${run.reportFolder}/${name}`;
  const results = new CsvUpload(reports, keyOf(REPORT_FILES.results), RESULTS_HEADER);
  let errors: CsvUpload | undefined;
  let review: Review;
  try {
    review = await reviewRun(run, standing, work, clock, async (rows, facts) => {
      await results.write(resultsCsv(rows));
      const needy = rows.filter(needsPerson);
      if (needy.length === 0) return;
      const { header, lines } = errorsCsv(facts);
      errors ??= new CsvUpload(reports, keyOf(REPORT_FILES.errors), header);
      await errors.write(lines(needy));
    });
    // An earlier report may have had errors that a retry has since cleared.
    await together([results.end(), errors?.end() ?? reports.delete(keyOf(REPORT_FILES.errors))]);
  } catch (error) {
    await together([results.abandon(), errors?.abandon()]);
    throw error;
  }

  const { summary, facts, tally, changes } = review;
  const page = renderPage({ summary, columns: facts.columns, samples: tally.samples, changes });
  await reports.put(keyOf(REPORT_FILES.page), page, { ContentType: 'text/html; charset=utf-8' });
  await reports.put(keyOf(REPORT_FILES.summary), `${JSON.stringify(summary, null, 2)}\n`, {
    ContentType: 'application/json',
  });
  return review;
}
