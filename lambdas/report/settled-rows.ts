import { orderCents } from '../../shared/order/cents.ts';
import { type Cause, type Problem, rowProblem } from '../../shared/outcomes/problems.ts';
import type { Row } from '../../shared/reading/rows/row.ts';
import type { Manifest, Result } from '../../shared/run/formats.ts';
import type { WorkFiles } from '../../shared/run/work-files.ts';
import { ResultsByLine } from './results-by-line.ts';

export interface SettledRow extends Row {
  result?: Result;
}

/** What a run's results alone do not say of its rows. */
export interface Circumstances {
  /** Why a row has not been sent. */
  unsent: Cause;
  /** No pass is to come. */
  isOver: boolean;
  /** Why verification gave up, if it did. */
  unchecked: string | undefined;
  /** A partner is shown no value that may be of another sender's order. */
  hidesValues: boolean;
  accountCurrency: string | undefined;
}

const RESENT: Cause = {
  code: 'resent',
  message:
    'this row may have reached CJ more than once. CJ drops a repeated order, and a repeated correction nets the same.',
};
const NEVER_CHECKED: Cause = {
  code: 'never-checked',
  message: 'CJ accepted this row, and could not be asked whether it posted it. Once it can be, drop the row again.',
};

/** Every row of the file, in order, with what has become of it. */
export async function* settledRows(
  files: WorkFiles,
  manifest: Manifest,
  circumstances: Circumstances,
): AsyncGenerator<SettledRow[]> {
  const results = new ResultsByLine(files, manifest);
  let stored: Result | undefined;

  for await (const rows of readAhead(manifest.rowParts, (part): Promise<SettledRow[]> => files.rows(part))) {
    for (const row of rows) {
      if (row.outcome !== 'valid') continue;
      if (!row.continues) {
        while (!results.has(row.line)) await results.readNextBatch();
        stored = results.take(row.line);
      }
      settle(row, finalResult(stored, circumstances), circumstances);
    }
    yield rows;
  }
}

function finalResult(stored: Result | undefined, { unsent, isOver, unchecked }: Circumstances): Result {
  const result = stored ?? { outcome: 'not-sent' };
  if (result.outcome === 'not-sent') return { ...result, cause: result.cause ?? unsent };
  if (result.outcome === 'submitted' && unchecked) return { ...result, cause: NEVER_CHECKED };
  if (!result.otherwise || !isOver) return result;
  if (!unchecked) return result.otherwise;
  const message = `this row's order was not known when the file came, and could not be looked for since. ${unchecked}`;
  return { outcome: 'not-sent', cause: { code: 'cannot-look-up', message } };
}

function settle(row: SettledRow, result: Result, { hidesValues, accountCurrency }: Circumstances): void {
  const warn = (cause: Cause): Problem => ({ ...rowProblem(row.line, cause), severity: 'warning' });
  row.result = hidesValues ? { ...result, value: undefined, commissionSaved: undefined } : result;
  row.outcome = result.outcome;
  // A correction that names no currency was read as in the account's, and is in its order's.
  const mayBeAssumed =
    !hidesValues && result.outcome !== 'invalid' && (row.currency ?? accountCurrency) === accountCurrency;
  if (mayBeAssumed) row.currency = result.sent?.order.currency ?? result.value?.currency ?? row.currency;
  if (result.sent?.kind === 'orders' && !hidesValues && !row.continues) row.cents = orderCents(result.sent.order);
  if (result.cause) row.problems.unshift(rowProblem(row.line, result.cause));
  if (row.continues) return;
  if (result.warnings) row.problems.push(...result.warnings.map(warn));
  if (result.resent) row.problems.push(warn(RESENT));
}

/** Fetches each part while the one before is being worked on. */
async function* readAhead<T>(count: number, read: (part: number) => Promise<T>): AsyncGenerator<T> {
  const start = (part: number): Promise<T> | undefined => {
    const reading = part < count ? read(part) : undefined;
    // A failure surfaces when the part is awaited. Until then it must not count as unhandled.
    reading?.catch(() => {});
    return reading;
  };
  let reading = start(0);
  try {
    for (let part = 1; reading; part += 1) {
      const value: T = await reading;
      reading = start(part);
      yield value;
    }
  } finally {
    await Promise.allSettled([reading]);
  }
}
