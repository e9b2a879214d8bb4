import { type SpawnOptions, spawn } from 'node:child_process';
import { once } from 'node:events';
import { EXIT } from '../cli/exit.ts';
import { packagePath } from '../infra/package-path.ts';

export interface Shown {
  worked: boolean;
  output: string;
}

/** Runs the built command, and collects whatever it does not print to the terminal itself. */
export async function cjDrop(args: string[], options: SpawnOptions): Promise<Shown> {
  const child = spawn(process.execPath, [packagePath('dist/cli/main.js'), ...args], options);
  const chunks: Buffer[] = [];
  for (const stream of [child.stdout, child.stderr]) stream?.on('data', (chunk) => chunks.push(chunk));
  const [status] = await once(child, 'close');
  return { worked: status === EXIT.success, output: Buffer.concat(chunks).toString() };
}
