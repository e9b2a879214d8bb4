import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import manifest from '../package.json' with { type: 'json' };
import { EXIT, UsageError } from './exit.ts';

/** The emulators need this, and the AWS SDK warns about anything older. */
const OLDEST = [22, 13] as const;

export function isNodeTooOld(): boolean {
  const [major = 0, minor = 0] = process.versions.node.split('.').map(Number);
  return major < OLDEST[0] || (major === OLDEST[0] && minor < OLDEST[1]);
}

/** The Node 24 that was installed with this package, if there is one for this platform. */
export function bundledNode(): string | undefined {
  const require = createRequire(import.meta.url);
  for (const name of Object.keys(manifest.optionalDependencies)) {
    const folder = require.resolve
      .paths(name)
      ?.map((modules) => join(modules, name, 'bin'))
      .find(existsSync);
    const binary = folder && join(folder, process.platform === 'win32' ? 'node.exe' : 'node');
    if (binary && existsSync(binary)) return binary;
  }
  return undefined;
}

/** Runs this same command again on another Node, and gives its exit status. */
export async function handOver(node: string): Promise<number> {
  const child = spawn(node, process.argv.slice(1), { stdio: 'inherit' });
  for (const signal of ['SIGINT', 'SIGTERM'] as const) process.on(signal, () => child.kill(signal));
  const [code] = await once(child, 'exit');
  return code ?? EXIT.trouble;
}

export function nodeTooOld(): UsageError {
  return new UsageError(
    `The emulators need Node ${OLDEST.join('.')} or later. ` +
      'Upgrade Node, or install cj-drop with its optional dependencies.',
  );
}
