import { spawnSync } from 'node:child_process';
import { mkdirSync, readdirSync } from 'node:fs';
import { EXIT } from '../cli/exit.ts';
import { OVERVIEW_FILES, REPORT_FILES } from '../shared/reports/files.ts';

const STORY = `This drops the files in examples/, one after another:
  1. A Shopify export of new orders, most of which CJ did not refer.
  2. Files in CJ's own layout: orders, restatements and cancellations. Some rows are bad on purpose.
  3. An export with refunds, of orders that CJ's web tag recorded. Then the same file again, which sends nothing.
`;
const FILES = [
  'shop/orders_export.csv',
  'orders/retail.csv',
  'orders/travel.csv',
  'restatements/refunds.csv',
  'cancellations/returns.csv',
  'shop-refunds/orders_export.csv',
  'shop-refunds/orders_export.csv',
];
const OUT = 'reports';
const OPTIONS = ['--config', 'examples/cj-drop.config.json', '--tagged', 'examples/tagged/orders.csv', '--out', OUT];

mkdirSync(OUT, { recursive: true });
const countReports = (): number =>
  readdirSync(OUT, { recursive: true, encoding: 'utf8' }).filter((path) => path.endsWith(REPORT_FILES.summary)).length;

const before = countReports();
console.log(STORY);
const paths = FILES.map((file) => `examples/${file}`);
spawnSync(process.execPath, ['dist/cli/main.js', 'run', ...paths, ...OPTIONS], { stdio: 'inherit' });

// With its bad rows the run exits 1, so the demo has worked if every file got its report.
if (countReports() - before === FILES.length) {
  console.log(`\nThe reports are in ${OUT}/. Open ${OUT}/${OVERVIEW_FILES.page} in a browser.`);
} else process.exitCode = EXIT.trouble;
