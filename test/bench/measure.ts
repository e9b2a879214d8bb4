import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { text } from 'node:stream/consumers';

const REPORT_PEAK = import.meta.resolve('./report-peak.mjs');

export interface Measurement {
  seconds: number;
  mebibytes: number;
  stdout: string;
}

/** One line of the results. `met` is absent where there is no target. */
export interface Line {
  work: string;
  result: string;
  target?: string;
  met?: boolean;
}

/** Times a whole Node process, from its start to its exit. */
export async function measure(args: string[], { node = process.execPath, ...options } = {}): Promise<Measurement> {
  const started = performance.now();
  const child = spawn(node, ['--import', REPORT_PEAK, ...args], {
    ...options,
    stdio: ['ignore', 'pipe', 'pipe', 'pipe'],
  });
  const outputs = Promise.all(child.stdio.slice(1).map(text));
  const [status] = await once(child, 'close');
  const seconds = (performance.now() - started) / 1000;
  const [stdout, stderr, peak] = await outputs;
  if (!stdout) throw new Error(`${args.join(' ')} exited with ${status}: ${stderr}`);
  return { seconds, mebibytes: Number(peak) / 1024, stdout };
}

/** The median time and the highest peak. */
export function typical(runs: Measurement[]): Measurement {
  const median = runs.toSorted((a, b) => a.seconds - b.seconds)[runs.length >> 1];
  return { ...median, mebibytes: Math.max(...runs.map(({ mebibytes }) => mebibytes)) };
}

export function show({ seconds, mebibytes }: Measurement): string {
  return `${seconds.toFixed(seconds < 1 ? 2 : 1)} s, ${Math.round(mebibytes)} MiB`;
}
