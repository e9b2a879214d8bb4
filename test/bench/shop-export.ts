import { createWriteStream } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { DAY_MS, toInstant } from '../../shared/time/time.ts';
import { shopifyExport, shopifyLines, shopifyOrder } from '../rigs/shopify.ts';

const STAND_IN = 987_654_321;
const ORDERS_PER_CYCLE = 50;

/** Each cycle of orders has exactly this many rows. */
export const CYCLE = { rows: 100, referredRows: 10 };

/** A Shopify-shaped export of about 230 bytes a row. Orders have one to three rows, and CJ referred one in ten. */
export function writeShopExport(path: string, rows: number): Promise<void> {
  const cycle = Array.from({ length: ORDERS_PER_CYCLE }, (_, at) => linesAround(cycleOrder(at)));
  return writeCycles(path, rows, (turn) => cycle.map((parts, at) => parts.join(String(numberOf(turn, at)))).join(''));
}

/**
 * The same orders as a daily export has them: placed over the last 80 days, and one in ten refunded in part, whether
 * CJ referred it or not. Gives those that CJ referred, as its tag would record them.
 */
export async function writeRollingExport(path: string, rows: number) {
  const referred = [];
  const turns = rows / CYCLE.rows;
  const now = Date.now();
  await writeCycles(path, rows, (turn) => {
    const eventTime = toInstant(Math.floor((now - (1 - turn / turns) * 80 * DAY_MS) / 1000) * 1000);
    const orders = Array.from({ length: ORDERS_PER_CYCLE }, (_, at) => {
      const isRefunded = (turn + at) % 10 === 0;
      const refund = isRefunded && { 'Financial Status': 'partially_refunded', 'Refunded Amount': '2.00' };
      const order = cycleOrder(at, numberOf(turn, at), { 'Created at': eventTime, ...refund });
      const sale = { orderId: String(numberOf(turn, at)), eventTime, amount: order[0].Subtotal, currency: 'USD' };
      if (isReferred(at)) referred.push({ ...sale, isRefunded });
      return order;
    });
    return shopifyLines(orders.flat());
  });
  return referred;
}

const isReferred = (at: number): boolean => at % 10 === 0;
const numberOf = (turn: number, at: number): number => 1001 + turn * ORDERS_PER_CYCLE + at;
const linesAround = (order: object[]): string[] => shopifyLines(order).split(String(STAND_IN));

function cycleOrder(at: number, number = STAND_IN, cells = {}) {
  const items = Array.from({ length: [1, 2, 3, 2, 2][(at + Math.floor(at / 10)) % 5] }, (_, line) => [
    `SKU-${line}-${number}`,
    `${5 + at + line}.50`,
    1 + (at % 2),
  ]);
  return shopifyOrder(number, { items, click: isReferred(at) ? `e6c111f08a310a1cb82b8f72${number}` : '', ...cells });
}

function writeCycles(path: string, rows: number, cycleAt: (turn: number) => string): Promise<void> {
  function* text() {
    yield `${shopifyExport().trimEnd()}\n`;
    for (let turn = 0; turn < rows / CYCLE.rows; turn += 1) yield cycleAt(turn);
  }
  return pipeline(text(), createWriteStream(path));
}
