import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { cjOfShop, daysAgo, refunded, sale, TOKEN } from '../rigs/audit.ts';
import { cjDrop, folderWith } from '../rigs/command.ts';
import { ACCOUNT, csv, order } from '../rigs/files.ts';
import { shopifyExport } from '../rigs/shopify.ts';

const ITEMS = [{ sku: 'COAT', unitPrice: '50.00', quantity: 2 }];

it("init's config serves check and run, and the audit's files leave the export nothing to send", async () => {
  const cj = await cjOfShop();
  const numbers = [1, 2, 3, 4];
  for (const number of numbers) cj.tag(number, number, { items: ITEMS }, { postingDate: daysAgo(0.001) });
  const cells = { 2: refunded('54.00'), 3: refunded('108.00') };
  const cwd = folderWith({
    'shop/export.csv': shopifyExport(...numbers.map((number) => sale(number, number, cells[number]))),
    'tagged.csv': csv(
      numbers.map((number) => order(number, { eventTime: daysAgo(number), amount: '100.00', items: 'COAT;50.00;2' })),
    ),
  });
  const onCj = (...args) =>
    cjDrop([...args, 'shop/export.csv', '--commissions-url', cj.commissionsUrl], { cwd, env: { CJ_TOKEN: TOKEN } });
  await onCj('init', '--company-id', ACCOUNT.companyId, '--enterprise-id', ACCOUNT.enterpriseId);
  const { recoverable } = (await onCj('audit', '--json')).json().findings;
  expect(recoverable).toMatchObject({ orders: 2, value: '150.00' });

  const files = ['audit/restatements.csv', 'audit/cancellations.csv'];
  for (const file of ['shop/export.csv', ...files]) {
    expect(await cjDrop(['check', file], { cwd }), file).toMatchObject({ status: 0 });
  }
  const run = async (...paths) => (await cjDrop(['run', ...paths, '--tagged', 'tagged.csv', '--json'], { cwd })).json();
  expect(await run('shop/export.csv')).toMatchObject([{ status: 'success', mode: 'test' }]);

  const live = { ...JSON.parse(readFileSync(join(cwd, 'cj-drop.config.json'), 'utf8')), mode: 'live' };
  const config = ['--config', join(folderWith({ 'live.json': live }), 'live.json')];
  expect(await run(...files, 'shop/export.csv', ...config)).toMatchObject([
    { counts: { confirmed: 1 }, takenOff: { USD: '50.00' } },
    { counts: { confirmed: 1 }, takenOff: { USD: '100.00' } },
    { status: 'success', counts: { skipped: 4 } },
  ]);
}, 120_000);
