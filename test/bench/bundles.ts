import assert from 'node:assert/strict';
import { randomUUID } from 'node:crypto';
import { createReadStream, rmSync } from 'node:fs';
import { join } from 'node:path';
import { startEmulators } from '../../infra/local/emulators.ts';
import type { LocalFunction } from '../../infra/local/local-function.ts';
import type { Bucket } from '../../shared/aws/bucket.ts';
import { MAX_ROWS } from '../../shared/reading/size-guard.ts';
import { WorkFiles } from '../../shared/run/work-files.ts';
import { LANES, type Lane } from '../../shared/run/workflow.ts';
import { formatCount } from '../../shared/text/text.ts';
import { startPipeline } from '../rigs/pipeline.ts';
import { type Line, measureBundle, type Setup, show } from './measure.ts';
import { writeOrdersFile } from './orders-file.ts';

/** The real split and report bundles on the largest file, each in a process of its own so that its memory shows. */
export async function benchBundles({ folder, sized }: Setup): Promise<Line[]> {
  const rows = sized(MAX_ROWS);
  const lines: Line[] = [];
  for (const allBad of [false, true]) {
    const path = join(folder, 'largest.csv');
    await writeOrdersFile(path, rows, { allBad });

    const invoke = async (target: LocalFunction, event: unknown): Promise<unknown> => {
      const { Timeout, MemorySize } = target.resource.properties;
      const [step] = /split|submit|report/.exec(target.resource.name);
      if (step === 'submit') return settleLane(work, event);

      const measured = await measureBundle(target, event);
      lines.push({
        work: `The ${step} function, ${formatCount(rows)} ${allBad ? 'bad ' : ''}rows`,
        result: show(measured),
        target: `${Timeout / 3} s, ${MemorySize} MiB`,
        met: measured.seconds <= Timeout / 3 && measured.mebibytes <= MemorySize,
      });
      return measured.output;
    };
    const { work, stores, settle, runsOf, close } = await startPipeline({}, { invoke, emulators: startEmulators() });
    await stores.inbox.put('largest.csv', createReadStream(path));
    rmSync(path);
    await settle(500);
    const [{ result }] = await runsOf('largest.csv');
    assert.deepEqual(result.counts, { [allBad ? 'invalid' : 'confirmed']: rows });
    await close();
  }
  return lines;
}

/** Ten million ledger writes would take the emulator hours, so results are written as the steps leave them. */
async function settleLane(work: Bucket, lane: Lane): Promise<Lane> {
  const files = new WorkFiles(work, lane.workFolder);
  const { batchSizes } = await files.manifest();
  for (let batch = lane.batch; batch < batchSizes.length; batch += LANES) {
    const progress = await files.progress(batch);
    progress.results = Array.from({ length: batchSizes[batch] }, (_, at) => ({
      outcome: 'confirmed',
      submissionId: randomUUID(),
      sentAt: Date.now(),
      commissionId: String(3e9 + 1e4 * batch + at),
    }));
    await progress.save();
  }
  return { ...lane, done: true };
}
