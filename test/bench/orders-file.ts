import { createWriteStream } from 'node:fs';
import { pipeline } from 'node:stream/promises';

const HEADER =
  'companyId,enterpriseId,subscriptionId,actionTrackerId,orderId,cjEvent,eventTime,amount,discount,currency,coupon,' +
  'items,customerStatus,cp.channel\n';
const START = Date.UTC(2026, 0, 5);
const ROWS_PER_WRITE = 5000;

/** Ways to spoil a row, one after another. */
const FAULTS = [
  { eventTime: '2026-02-30T10:00:00Z' },
  { amount: '-12.00' },
  { orderId: '9.91214E+15' },
  { cjEvent: 'undefined' },
];

/** A shop's export, of about 160 bytes a row: 14 columns, and one to three items. */
export function writeOrdersFile(path: string, rows: number, { allBad = false } = {}): Promise<void> {
  function* text() {
    yield HEADER;
    for (let start = 0; start < rows; start += ROWS_PER_WRITE) {
      const length = Math.min(ROWS_PER_WRITE, rows - start);
      yield Array.from({ length }, (_, at) => line(start + at, allBad)).join('');
    }
  }
  return pipeline(text(), createWriteStream(path));
}

function line(number: number, bad: boolean): string {
  const scrambled = (salt: number) => Math.imul(number + salt, 0x9e3779b1) >>> 0;
  const items = [0, 1, 2].slice(number % 3).map((at) => ({
    sku: `SKU-${scrambled(at) % 50_000}`,
    cents: 500 + (scrambled(at + 3) % 9000),
    quantity: 1 + (scrambled(at + 6) % 3),
  }));
  const money = (cents: number) => (cents / 100).toFixed(2);
  const { orderId, cjEvent, eventTime, amount } = {
    orderId: `WEB-${20_000_000 + number}`,
    cjEvent: [1, 20, 300, 4000].map((salt) => scrambled(salt).toString(16).padStart(8, '0')).join(''),
    eventTime: `${new Date(START + 1000 * number).toISOString().slice(0, 19)}Z`,
    amount: money(items.reduce((sum, { cents, quantity }) => sum + cents * quantity, 0)),
    ...(bad && FAULTS[number % FAULTS.length]),
  };
  const coupon = number % 4 === 0 ? 'WINTER' : '';
  const list = items.map(({ sku, cents, quantity }) => `${sku};${money(cents)};${quantity}`).join(';;');
  return `5550001,7770001,310001,420001,${orderId},${cjEvent},${eventTime},${amount},0.00,USD,${coupon},${list},New,web\n`;
}
