import assert from 'node:assert/strict';
import { createReadStream } from 'node:fs';
import { join } from 'node:path';
import { paginateScan } from '@aws-sdk/client-dynamodb';
import { formatCount } from '../../shared/text/text.ts';
import { ACCOUNT, csv } from '../rigs/files.ts';
import type { Line, Setup } from './measure.ts';
import { dollars, itemBytes, startMetered } from './meter.ts';
import { writeOrdersFile } from './orders-file.ts';

/** DynamoDB adds this to each item that it stores. */
const ITEM_OVERHEAD_BYTES = 100;

export async function benchCost({ folder, sized }: Setup): Promise<Line[]> {
  // One full batch for each lane. A million orders are priced as 25 such files.
  const orders = sized(40_000);
  const scale = 1_000_000 / orders;
  const [large, small] = [await costOfDay(folder, orders), await costOfDay(folder, 333)];
  const fewest = Math.ceil(orders / large.ordersPerRequest);
  const total = scale * dollars(large.orders);
  return [
    {
      work: `Requests to CJ for ${formatCount(orders)} orders`,
      result: `${large.requests}`,
      target: `${fewest}`,
      met: large.requests === fewest,
    },
    { work: 'AWS cost of a million orders', result: `$${total.toFixed(2)}`, target: '$3', met: total < 3 },
    ...Object.entries(large.orders).map(([name, count]) => ({
      work: `… of which ${formatCount(Math.round(scale * count))} ${name}`,
      result: `$${(scale * dollars({ [name]: count })).toFixed(2)}`,
    })),
    { work: 'AWS cost of refunding a tenth of them', result: `$${(scale * dollars(large.refunds)).toFixed(2)}` },
    { work: 'Ledger storage after both, for each order', result: `${large.bytesPerOrder} bytes` },
    {
      work: 'AWS cost of a file of 333 orders and one of their refunds',
      result: `$${(dollars(small.orders) + dollars(small.refunds)).toFixed(4)}`,
    },
  ];
}

/** Counts what a file of orders uses, and then a file of refunds. Each has a row that takes all eight passes. */
async function costOfDay(folder: string, orders: number) {
  const { pipeline, drop, close } = await startMetered({ mode: 'live', accounts: [ACCOUNT] });
  const { cj, stack } = pipeline;
  cj.behaviour.drops = ({ orderId }) => orderId === 'WEB-20000000';

  const usedBy = async (key: string, content: unknown, counts: object): Promise<Record<string, number>> => {
    const dropped = await drop(key, content);
    assert.deepEqual(dropped.counts, counts);
    return dropped.used;
  };
  const path = join(folder, 'cost.csv');
  await writeOrdersFile(path, orders);
  const ofOrders = await usedBy('orders.csv', createReadStream(path), { confirmed: orders - 1, missing: 1 });
  const requests = cj.requests.filter(({ api }) => api === 'live').length;
  const refunds = Array.from({ length: Math.ceil(orders / 10) }, (_, at) => ({
    orderId: `WEB-${20_000_000 + 10 * at}`,
    refundId: `CM-${at}`,
    refundAmount: '2.00',
  }));
  const ofRefunds = await usedBy('refunds.csv', csv(refunds), { confirmed: refunds.length - 1, invalid: 1 });

  const bytesPerOrder = Math.round((await storedBytes(stack)) / orders);
  await close();
  return {
    orders: ofOrders,
    refunds: ofRefunds,
    requests,
    bytesPerOrder,
    ordersPerRequest: pipeline.config.ordersPerRequest,
  };
}

async function storedBytes({ clients, outputs }): Promise<number> {
  let bytes = 0;
  for await (const { Items } of paginateScan({ client: clients.dynamodb }, { TableName: outputs.LedgerTable })) {
    for (const item of Items) bytes += ITEM_OVERHEAD_BYTES + itemBytes(item);
  }
  return bytes;
}
