import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { renderPage } from '../../../lambdas/report/page/page.tsx';
import { CHROMIUM, launchBrowser } from '../../rigs/browser.ts';
import { order, orders, read } from '../../rigs/files.ts';
import { useWorkbench } from '../../rigs/workbench.ts';

const bench = await useWorkbench();

it('does not grow with the number of bad rows, or with the size of their cells', async () => {
  const size = async (count, amount) => {
    const { summary, facts, samples } = await read(orders('A', count, { amount, eventTime: 'x', cjEvent: '' }));
    return renderPage({ summary, columns: facts.columns, samples }).length;
  };
  expect(await size(20_000, 'x')).toBeLessThan((await size(10, 'x')) + 100);
  expect(await size(10, 'x'.repeat(100_000))).toBeLessThan(20_000);
});

describe.skipIf(!CHROMIUM && !process.env.CI)('in Chromium', () => {
  const shared = {};
  beforeAll(async () => {
    shared.browser = await launchBrowser();
  });
  afterAll(() => shared.browser?.close());

  /** Opens a page, and notes anything that it tries to load or run. */
  async function open(html, width = 1100) {
    const page = await shared.browser.newPage({ viewport: { width, height: 800 } });
    onTestFinished(() => page.close());
    const attempts = [];
    await page.route('**', (route) => {
      attempts.push(route.request().url());
      return route.abort();
    });
    page.on('console', (message) => attempts.push(message.text()));
    await page.setContent(html);
    return { page, attempts, texts: (selector) => page.locator(selector).allInnerTexts() };
  }
  const pageOf = async (key, rows) => (await bench.drop(key, rows)).text('report.html');

  it('gives the verdict, the outcomes, the value, the problems by cause and the reading, in that order', async () => {
    const rows = [
      ...orders('P', 3, { amount: '1000.00', Internal: 'x' }),
      order('9.9E+15'),
      ...orders('Q', 2, { eventTime: '2026-02-30' }),
    ];
    const { texts, attempts } = await open(await pageOf('march.csv', rows));

    expect(await texts('h1, h2')).toEqual([
      '3 of 6 rows need attention.',
      'What became of the 6 rows',
      'Order value',
      'Problems',
      'How the file was read',
    ]);
    expect((await texts('header'))[0]).toContain('Open errors.csv');
    expect(await texts('.values tbody tr')).toEqual(['confirmed\t3,000.00', 'invalid\t150.00']);
    expect(await texts('article .code')).toEqual([
      'error: invalid-date',
      'error: mangled-id',
      'warning: unknown-column',
    ]);
    expect(await texts('mark')).toEqual(['2026-02-30', '2026-02-30', '9.9E+15']);
    expect(await texts('.facts dd')).toEqual(['New orders', 'UTF-8', 'Comma', 'UTC', 'Internal']);
    expect([await texts('.banner'), attempts]).toEqual([[], []]);
  });

  it('makes test mode and an unfinished verification obvious', async () => {
    const pages = [];
    bench.onCall = ({ name, input }) => {
      if (name === 'PutObject' && input.Key.endsWith('.html')) pages.push(String(input.Body));
    };
    await bench.drop('live.csv', [order('B1')]);
    bench.configure({ mode: 'test' });
    await bench.drop('test.csv', [order('B2')]);
    const banners = [];
    for (const html of pages) banners.push(await (await open(html)).texts('.banner strong'));
    expect(banners).toEqual([['Still verifying.'], [], ['Test mode.']]);
  });

  it("shows hostile cells, headers, file names and CJ's messages as text, within a phone's width", async () => {
    const hostile = (place) => `"><img src=${place} onerror=console.log(1)><script>`;
    bench.cj.behaviour.rejects = () => hostile('message');
    const rows = [
      order('H1', { [hostile('header')]: 'x' }),
      order('H2', { amount: hostile('cell') }),
      order('H3', { amount: '9'.repeat(500), currency: '\u202eDSU' }),
    ];
    const { page, texts, attempts } = await open(await pageOf(`${hostile('name')}${'x'.repeat(200)}.csv`, rows), 360);

    const [body] = await texts('body');
    for (const place of ['message', 'header', 'cell', 'name']) expect(body).toContain(hostile(place));
    expect(body).not.toContain('\u202e');
    expect([await page.locator('img, script').count(), attempts]).toEqual([0, []]);
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(360);
  });
});
