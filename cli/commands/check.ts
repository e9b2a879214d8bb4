import {
  createReadStream,
  createWriteStream,
  existsSync,
  mkdtempSync,
  openSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { loadConfig } from '../../shared/config.ts';
import { type RowSink, readFile } from '../../shared/orders/read-file.ts';
import type { ReadRow } from '../../shared/orders/row.ts';
import { type Summary, summarize } from '../../shared/reports/summary.ts';
import { Tally } from '../../shared/reports/tally.ts';
import { plural } from '../../shared/text.ts';
import { exitCodeFor, UsageError } from '../exit.ts';
import { type FileOptions, fileSource, inboxKeyFor, requirePartner } from '../local-file.ts';
import { startProgress } from '../progress.ts';
import { printJson, printSummary, toJson } from '../terminal.ts';

interface CheckOptions extends FileOptions {
  json?: boolean;
  orders?: string;
}

export default async function check(file: string, options: CheckOptions): Promise<number> {
  const scratch = mkdtempSync(join(tmpdir(), 'cj-drop-'));
  const cleanUp = (): void => rmSync(scratch, { recursive: true, force: true });
  process.once('exit', cleanUp).once('SIGINT', () => process.exit(130));

  const summary = await validate(file, options, scratch);
  const ordersOnStdout = options.orders === '-';
  if (!options.json) printSummary(summary, { stream: ordersOnStdout ? process.stderr : process.stdout });
  else if (ordersOnStdout) process.stdout.write(toJson(summary));
  else printJson(summary);
  return exitCodeFor([summary]);
}

async function validate(file: string, options: CheckOptions, scratch: string): Promise<Summary> {
  const config = loadConfig(options.config);
  requirePartner(config, options.partner);
  const source = fileSource(await rereadable(file, scratch));
  const output = options.orders === undefined ? undefined : openOutput(options.orders, file);
  // The last row can still refuse the file or overturn the first, so orders wait here until the reading is final.
  const spool = join(scratch, 'orders.ndjson');

  const now = Date.now();
  const progress = startProgress(file);
  const { facts, sink } = await readFile(
    source,
    {
      key: inboxKeyFor(file, options.partner),
      config,
      kind: options.kind,
      now,
      onProgress: (share, rows) => progress.update(share, plural(rows, 'row')),
    },
    () => new CheckSink(output && spool),
  ).finally(progress.done);

  if (output && sink) await pipeline(createReadStream(spool), output, { end: output !== process.stdout });
  const tally = sink?.tally ?? new Tally();
  for (const problem of facts.problems) tally.addProblem(problem);
  return summarize({ runId: 'check', file, mode: config.mode, final: true }, facts, tally, now);
}

class CheckSink implements RowSink {
  readonly tally = new Tally();
  readonly #spool: string | undefined;

  constructor(spool: string | undefined) {
    this.#spool = spool;
    if (spool) writeFileSync(spool, '');
  }

  add(rows: ReadRow[]): void {
    let lines = '';
    for (const row of rows) {
      this.tally.addRow(row);
      if (this.#spool && row.json) lines += `${row.json}\n`;
    }
    if (this.#spool && lines) writeFileSync(this.#spool, lines, { flag: 'a' });
  }
}

/** A pipe can be read only once, and a file may need a second reading, so a pipe is saved first. */
async function rereadable(file: string, scratch: string): Promise<string> {
  const stats = existsSync(file) ? statSync(file) : undefined;
  const isStdin = file === '-' || file === '/dev/stdin';
  if (!isStdin && !stats?.isFIFO()) return file;
  const copy = join(scratch, 'input');
  await pipeline(isStdin ? process.stdin : createReadStream(file), createWriteStream(copy));
  return copy;
}

function openOutput(path: string, input: string): NodeJS.WritableStream {
  if (path === '-') return process.stdout;
  if (resolve(path) === resolve(input)) throw new UsageError('--orders names the file being checked. Choose another.');
  try {
    return createWriteStream(path, { fd: openSync(path, 'w') });
  } catch (cause) {
    throw new UsageError(`Cannot write to ${path}. Check that its folder exists.`, { cause });
  }
}
