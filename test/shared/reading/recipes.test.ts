import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { packagePath } from '../../../infra/package-path.ts';
import { ACCOUNT, read } from '../../rigs/files.ts';
import { shopifyExport, shopifyOrder } from '../../rigs/shopify.ts';

const feedsOn = (page) =>
  [...readFileSync(packagePath(page), 'utf8').matchAll(/`{3}json\n([^`]*)/g)].flatMap(
    ([, text]) => JSON.parse(text).feeds,
  );

const SHOPIFY = shopifyExport(
  shopifyOrder(1001, {
    items: [
      ['MUG', '12.00', 2],
      ['POT', '40.00', 1],
    ],
    'Discount Amount': '4.00',
    'Refunded Amount': '12.00',
  }),
  shopifyOrder(1002, { click: '' }),
  shopifyOrder(1003, { 'Cancelled at': '2026-03-16 09:00:00 -0400' }),
);
const WOOCOMMERCE = `Order Number,Order Status,Order Date,Email (Billing),Order Notes,Cart Discount Amount,Order Subtotal Amount,Order Refund Amount,Order Total Amount,SKU,Quantity,Item Cost
501,Completed,2026-03-15 10:30,a@example.com,"Payment complete.
CJ Event: click501",4,64,12,66,MUG,2,12
501,Completed,2026-03-15 10:30,a@example.com,"Payment complete.
CJ Event: click501",4,64,12,66,POT,1,40
502,Failed,2026-03-15 11:00,b@example.com,CJ Event: click502,0,12,0,18,MUG,1,12
503,Processing,2026-03-15 12:00,c@example.com,,0,12,0,18,MUG,1,12
`;
const MAGENTO = `ID,Purchase Date,Bill-to Name,Grand Total (Purchased),Status,Subtotal,Total Refunded,CJ Event
000000041,"Mar 4, 2026 02:30:00 PM",A,70.0000,Complete,64.0000,12.0000,click41
000000042,"Mar 4, 2026 03:00:00 PM",B,18.0000,Canceled,12.0000,,click42
000000043,"Mar 4, 2026 04:00:00 PM",C,18.0000,Processing,12.0000,,
`;
const BIGCOMMERCE = `Order ID,Order Date,Order Time,Order Status,Subtotal (ex tax),Order Total (inc tax),Order Currency Code,Refund Amount,Order Notes
301,04/05/2026,14:30:00,Shipped,50.00,60.00,GBP,6.00,cjevent: click301
302,04/05/2026,15:00:00,Declined,50.00,60.00,GBP,0.00,cjevent: click302
`;
const STRIPE = `id,Created date (UTC),Amount,Amount Refunded,Currency,Description,Status,order_id (metadata),cjevent (metadata)
ch_1,2026-03-15 14:30:00,64.00,0.00,usd,a@example.com,Failed,S1,click1
ch_2,2026-03-15 14:31:00,64.00,12.00,usd,a@example.com,Paid,S1,click1
ch_3,2026-03-15 15:00:00,9.00,9.00,usd,Subscription,Refunded,,
`;
const CREDIT_MEMOS = `Credit Memo,Created,Order #,Status,Subtotal,Refunded
000000007,"Mar 20, 2026 09:00:00 AM",000000041,Refunded,$12.00,$13.10
000000008,"Mar 20, 2026 09:30:00 AM",000000043,Canceled,$12.00,$13.10
`;
const PAYOUTS = `Transaction Date,Type,Order,Amount,Fee,Net,Currency
2026-03-15 10:30:00 -0400,charge,#1001,64.00,2.16,61.84,USD
2026-03-20 09:00:00 -0400,refund,#1001,-12.00,0.00,-12.00,USD
`;
const LOOP = `id,state,updated_at,order_id,order_name,provider_order_id,return_product_total,refund
71,closed,2026-03-20T09:00:00+00:00,98001,#1001,6100000001001,24.00,12.00
72,closed,2026-03-20T10:00:00+00:00,98002,#1002,6100000001002,24.00,0.00
73,open,2026-03-20T11:00:00+00:00,98003,#1003,6100000001003,24.00,24.00
`;

const sale = (orderId, eventTime, cjEvent, amount, more = {}) => ({
  actionTrackerId: 420001,
  currency: 'USD',
  ...{ orderId, eventTime, cjEvent, amount, ...more },
});
const DISCOUNTED = {
  discount: '4.00',
  items: [
    { sku: 'MUG', unitPrice: '12.00', quantity: 2 },
    { sku: 'POT', unitPrice: '40.00', quantity: 1 },
  ],
};
const total = (orderId, refundedTotal, chargedTotal, currency) => ({ orderId, refundedTotal, chargedTotal, currency });
const single = (orderId, refundId, more) => ({ orderId, refundId, refundAmount: '12.00', ...more });

const PAGES = {
  'docs/feeds.md': {
    shop: [SHOPIFY, sale('1001', '2026-03-15T14:30:00Z', 'click1001', '64.00', DISCOUNTED)],
    woocommerce: [WOOCOMMERCE, sale('501', '2026-03-15T14:30:00Z', 'click501', '64.00', DISCOUNTED)],
    magento: [MAGENTO, sale('000000041', '2026-03-04T19:30:00Z', 'click41', '64.00')],
    bigcommerce: [BIGCOMMERCE, sale('301', '2026-05-04T13:30:00Z', 'click301', '50.00', { currency: 'GBP' })],
    stripe: [STRIPE, sale('S1', '2026-03-15T14:31:00Z', 'click1', '64.00')],
  },
  'docs/refund-recipes.md': {
    'shopify-refunds': [
      SHOPIFY,
      total('1001', '12.00', '66.00', 'USD'),
      { orderId: '1003', cancelledTime: '2026-03-16T13:00:00Z', chargedTotal: '30.00', currency: 'USD' },
    ],
    'woocommerce-refunds': [WOOCOMMERCE, total('501', '12.00', '66.00')],
    'magento-refunds': [MAGENTO, total('000000041', '12.00', '70.00')],
    'magento-canceled': [MAGENTO, { orderId: '000000042', cancelledTime: '2026-03-04T20:00:00Z' }],
    'bigcommerce-refunds': [BIGCOMMERCE, total('301', '6.00', '60.00', 'GBP')],
    'stripe-refunds': [STRIPE, total('S1', '12.00', '64.00', 'USD')],
    'credit-memos': [CREDIT_MEMOS, single('000000041', '000000007', { updateTime: '2026-03-20T13:00:00Z' })],
    'shopify-payments': [PAYOUTS, single('1001', '2026-03-20 09:00:00 -0400', { currency: 'USD' })],
    loop: [LOOP, single('1001', '71', { updateTime: '2026-03-20T09:00:00Z' })],
  },
};

describe.each(Object.entries(PAGES))('the recipes of %s', (page, cases) => {
  const feeds = feedsOn(page);

  it.each(feeds.map(({ name }) => name))('%s reads its export, and passes over the rest', async (feed) => {
    const [file, ...expected] = cases[feed];
    const { orders, codes } = await read(file, { feed, config: { accounts: [ACCOUNT], feeds } });
    expect(orders).toMatchObject(expected.map((each) => ({ enterpriseId: '7770001', ...each })));
    expect(codes.filter((code) => code !== 'left-out' && code !== 'not-a-cj-order')).toEqual([]);
  });
});
