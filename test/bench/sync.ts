import assert from 'node:assert/strict';
import { createReadStream } from 'node:fs';
import { join } from 'node:path';
import { formatCount, plural } from '../../shared/text/text.ts';
import { ACCOUNT } from '../rigs/files.ts';
import { SHOPIFY_FEED } from '../rigs/shopify.ts';
import type { Line, Setup } from './measure.ts';
import { dollars, startMetered } from './meter.ts';
import { writeRollingExport } from './shop-export.ts';

const TARGET_DOLLARS = 0.1;

/** What a `sync` export costs when it is dropped again with nothing new, with and without `create`. */
export async function benchSync({ folder, sized }: Setup): Promise<Line[]> {
  const rows = sized(1_000_000);
  const path = join(folder, 'rolling.csv');
  const referred = await writeRollingExport(path, rows);
  const lines: Line[] = [];

  for (const create of [false, true]) {
    const feed = { ...SHOPIFY_FEED, kind: 'sync', create };
    const { pipeline, drop, close } = await startMetered({
      mode: 'live',
      accounts: [ACCOUNT],
      feeds: [feed],
      maxTakenOff: 1e9,
    });
    const name = { enterpriseId: ACCOUNT.enterpriseId, actionTrackerId: Number(feed.values.actionTrackerId) };
    // An account with no records at all would be taken for a wrong company id.
    const tagged = create ? referred.filter(({ isRefunded }) => isRefunded).slice(0, 1) : referred;
    for (const { isRefunded, ...order } of tagged) pipeline.cj.books.track({ ...name, ...order });

    const first = await drop('shop/first.csv', createReadStream(path));
    const sent = pipeline.cj.accepted.length;
    assert.equal(sent, referred.filter(({ isRefunded }) => create || isRefunded).length);
    assert.deepEqual(Object.keys(first.counts).sort(), ['confirmed', 'skipped']);
    const { used, orderWrites, counts } = await drop('shop/again.csv', createReadStream(path));
    assert.deepEqual([counts, pipeline.cj.accepted.length], [{ skipped: rows }, sent]);
    await close();

    const total = dollars(used);
    lines.push(
      {
        work: `A sync export of ${formatCount(rows)} rows with nothing new${create ? ', with create' : ''}`,
        result: `${plural(orderWrites, 'write')} for orders, $${total.toFixed(3)}`,
        target: `None, $${TARGET_DOLLARS.toFixed(2)}`,
        met: orderWrites === 0 && total < TARGET_DOLLARS,
      },
      ...Object.entries(used).map(([what, count]) => ({
        work: `… of which ${formatCount(Math.round(count))} ${what}`,
        result: `$${dollars({ [what]: count }).toFixed(4)}`,
      })),
    );
  }
  return lines;
}
