import Papa from 'papaparse';
import { expect, test } from 'vitest';
import { draftFeed } from '../../../shared/reading/feeds/draft.ts';
import { ACCOUNT } from '../../rigs/files.ts';

function draft(kind, text) {
  const [headers, ...rows] = Papa.parse(text, { delimiter: '|' }).data;
  return draftFeed(headers, kind, [{ ...ACCOUNT, subscriptions: {}, actionTrackers: { 420001: {} } }], rows).feed;
}

test.each([
  ['a name of its own', 'Booking Ref|Booked|Net Sales|Tax|Gross\nB1|2026-03-15|$80.00|$8.00|$88.00', 'Net Sales'],
  ['a price with no items', 'Ref|When|Price\nB1|2026-03-15|80.00 GBP', 'Price'],
  ['a total with nothing else in it', 'Order|Date|Order Value\n1|2026-03-15|80', 'Order Value'],
  ['no total that holds tax', 'Order|Date|Tax|Total\n1|2026-03-15|8.00|88.00', undefined],
  ['no column whose cells are words', 'Order|Date|Subtotal|Items Total\n1|2026-03-15|see invoice|80.00', 'Items Total'],
])('the amount of an order is found under %s', (_, text, header) => {
  const { columns } = draft('orders', text);
  expect(Object.keys(columns).find((each) => columns[each] === 'amount')).toBe(header);
  expect(Object.values(columns)).toEqual(expect.arrayContaining(['orderId', 'eventTime']));
});

test('the click id and the currency are found by their cells alone', () => {
  const feed = draft('orders', 'Order|Date|Subtotal|Notes|Referrer|Paid in\n1|2026-03-15|5.00|gift|/?cjevent=abc|eur');
  expect([feed.extract.cjEvent.from, feed.columns['Paid in']]).toEqual(['Referrer', 'currency']);
});

const SHOP =
  'Order No|Status|Date|Subtotal|Discount|Shipping|VAT|Total|Refunded\n2|Cancelled|2026-03-15|10.00|0|5.00|1.00|16.00|0';
const PARTS = { Shipping: 'chargedShipping', VAT: 'chargedTax', Total: 'chargedTotal', Refunded: 'refundedTotal' };

test.each([
  ['after', '90.00|10.00|5.00|9.00|104.00|20.00', { Subtotal: 'chargedGoods' }],
  ['before', '100.00|10.00|5.00|9.00|104.00|20.00', { Subtotal: 'amount', Discount: 'discount' }],
])('the sums show that a subtotal is %s discounts', (_, cells, goods) => {
  expect(draft('sync', `${SHOP}\n1|Done|2026-03-15|${cells}`)).toEqual({
    name: 'shop',
    kind: 'sync',
    columns: { 'Order No': 'orderId', Date: 'eventTime', ...PARTS, ...goods },
    cancelIf: { Status: ['Cancelled'] },
    allChannels: true,
  });
});

test('a cancelled payment is not taken for a cancelled order', () => {
  const feed = draft(
    'sync',
    'id|Amount|Amount Refunded|Captured|Status|order_id (metadata)\nch_1|5.00|0.00|false|canceled|7',
  );
  expect([feed.cancelIf, feed.columns['order_id (metadata)']]).toEqual([undefined, 'orderId']);
});

test('only the payments that went through for an order count, and a lost dispute cancels', () => {
  const feed = draft(
    'sync',
    'id|Amount|Amount Refunded|Status|Dispute Status|order_id (metadata)\nch_1|5.00|0.00|Paid||7',
  );
  expect([feed.only, feed.except, feed.cancelIf, feed.extract]).toEqual([
    { 'order_id (metadata)': ['*'] },
    { Status: ['Failed', 'Canceled'] },
    { 'Dispute Status': ['lost'] },
    undefined,
  ]);
});

test('shipping is found where it is given only with its tax', () => {
  const { columns } = draft('sync', 'Order ID|Shipping Cost (inc tax)|Order Total (inc tax)\n1|6.00|114.00');
  expect(columns['Shipping Cost (inc tax)']).toBe('chargedShipping');
});

test('a list of credit memos holds single refunds', () => {
  const { columns } = draft('refunds', 'Credit Memo|Created|Order #|Refunded\n7|2026-03-20|41|$13.10');
  expect(columns).toEqual({
    'Credit Memo': 'refundId',
    Created: 'updateTime',
    'Order #': 'orderId',
    Refunded: 'refundAmount',
  });
});
