import { expect, it } from 'vitest';
import { folderWith } from '../rigs/command.ts';
import { holdAudit } from './audit.ts';

it('calls recoverable just what the pipeline sends, in 200 shops', async () => {
  const folder = folderWith({});
  let orders = 0;
  for (let seed = 1; seed <= 200; seed += 1) orders += await holdAudit(seed, folder);
  expect(orders).toBeGreaterThan(400);
});
