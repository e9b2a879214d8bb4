import assert from 'node:assert/strict';
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { packagePath } from '../../infra/package-path.ts';
import { type Line, type Measurement, measure, show, typical } from './measure.ts';
import { writeOrdersFile } from './orders-file.ts';

const ROWS = 500_000;
const ROUNDS = 5;

/** `check --orders` beside the baselines. They take turns, so that a slow minute on the machine slows all alike. */
export async function benchReading(folder: string, node: string): Promise<Line[]> {
  const [clean, bad, large, out] = ['clean.csv', 'bad.csv', 'large.csv', 'out.jsonl'].map((name) => join(folder, name));
  await writeOrdersFile(clean, ROWS);
  await writeOrdersFile(bad, ROWS, { allBad: true });
  await writeOrdersFile(large, 10 * ROWS);

  const check = async (file: string, counts: object): Promise<Measurement> => {
    const args = [packagePath('dist/cli/main.js'), 'check', file, '--json', '--orders', out];
    const measured = await measure(args, { node, cwd: folder });
    assert.deepEqual(JSON.parse(measured.stdout).counts, counts);
    rmSync(out);
    return measured;
  };
  const baseline = async (name: string): Promise<Measurement> => {
    const measured = await measure([packagePath('test/bench/baselines.mjs'), name, clean], { node });
    assert.equal(Number(measured.stdout), ROWS);
    return measured;
  };

  const runs = { floor: [], usual: [], ours: [], allBad: [], tenfold: [] };
  for (let round = 0; round < ROUNDS; round += 1) {
    runs.floor.push(await baseline('papaparse'));
    runs.usual.push(await baseline('usual'));
    runs.ours.push(await check(clean, { valid: ROWS }));
    runs.allBad.push(await check(bad, { invalid: ROWS }));
    if (round % 2 === 0) runs.tenfold.push(await check(large, { valid: 10 * ROWS }));
  }
  const [floor, usual, ours, allBad, tenfold] = Object.values(runs).map(typical);
  const times = (slower: Measurement): string => `${(slower.seconds / ours.seconds).toFixed(1)} times`;
  return [
    { work: 'papaparse alone, 500,000 rows', result: show(floor) },
    { work: 'The usual handler, 500,000 rows', result: show(usual) },
    {
      work: '`check --orders`, 500,000 rows',
      result: `${show(ours)}; ${times(usual)} as fast`,
      target: '2 times as fast, 256 MiB',
      met: usual.seconds >= 2 * ours.seconds && ours.mebibytes <= 256,
    },
    {
      work: '`check --orders`, 5,000,000 rows',
      result: `${show(tenfold)}; ${times(tenfold)} the time`,
      target: '11 times the time, 512 MiB',
      met: tenfold.seconds <= 11 * ours.seconds && tenfold.mebibytes <= 512,
    },
    {
      work: '`check --orders`, 500,000 bad rows',
      result: `${show(allBad)}; ${times(allBad)} the time`,
      target: '2 times the time, 256 MiB',
      met: allBad.seconds <= 2 * ours.seconds && allBad.mebibytes <= 256,
    },
  ];
}
