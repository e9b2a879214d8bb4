import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';

/** A path inside this package, whether this code runs from its source or from a bundle. */
export function packagePath(...parts: string[]): string {
  return join(dirname(createRequire(import.meta.url).resolve('cj-drop/package.json')), ...parts);
}
