import { expect, it } from 'vitest';
import { parseConfig } from '../../../shared/config/config.ts';
import { MAX_REFUNDS } from '../../../shared/order/refund.ts';
import { readFile } from '../../../shared/reading/read-file.ts';
import { ACCOUNT, NOW, sourceOf } from '../../rigs/files.ts';

it.each([
  ['B,0.00\n', []],
  ['B,5.00\n', [{ code: 'too-large', message: expect.stringContaining('1,000,000 refunds') }]],
])('holds a file to a million refunds, and does not count rows that refund nothing (%j)', async (last, problems) => {
  const source = sourceOf(`orderId,refundedTotal\n${'A,5.00\n'.repeat(MAX_REFUNDS)}${last}`);
  const options = { key: 'a.csv', config: parseConfig({ accounts: [ACCOUNT] }), now: NOW };
  expect((await readFile(source, options, () => ({ add() {} }))).facts.problems).toMatchObject(problems);
});
