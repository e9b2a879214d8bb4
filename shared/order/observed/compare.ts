import Big from 'big.js';
import { shorten } from '../../text/text.ts';
import type { Account } from '../account.ts';
import {
  centsOrZero,
  describeCents,
  formatAmount,
  hasTwoDecimals,
  itemCents,
  orderCents,
  toCents,
  valueCents,
} from '../cents.ts';
import type { Details } from '../order.ts';
import type { Holding } from './holding.ts';
import { type Unit, unitOf } from './record.ts';

export type AccountFacts = Pick<Account, 'currency' | 'saleAmounts'>;

export interface Comparison {
  /** What was sent and what CJ holds, where they differ. */
  difference: string | undefined;
  /** Whether the records could have shown any difference in money, items or status. */
  full: boolean;
}

interface Line {
  sku: string;
  quantity: number;
  price: string | undefined;
}

type Aspect = (sent: Details, holding: Holding, unit: Unit | undefined, account: AccountFacts) => Comparison;

const SAME: Comparison = { difference: undefined, full: true };
const UNSEEN: Comparison = { difference: undefined, full: false };
const differs = (difference: string): Comparison => ({ difference, full: true });
const isNear = (a: number, b: number): boolean => Math.abs(a - b) < 1;

export function compare(sent: Details, holding: Holding, account: AccountFacts): Comparison {
  const unit = unitOf(sent.currency, account.currency);
  const aspects = [amount, discount, items, status].map((aspect) => aspect(sent, holding, unit, account));
  return {
    difference: aspects.flatMap(({ difference }) => difference ?? []).join('; ') || undefined,
    full: aspects.every(({ full }) => full),
  };
}

/** For an entry of format 1, which has an amount and no word of its discounts. */
export function compareAmount(sent: Details, holding: Holding, account: AccountFacts): Comparison {
  const unit = unitOf(sent.currency, account.currency);
  const off = unit && Math.round(holding.cents((record) => record.discount[unit]) ?? 0);
  const guessed = { ...sent, discount: off ? describeCents(Math.abs(off), undefined) : undefined };
  const { difference } = amount(guessed, holding, unit, {});
  return { difference: unit && holding.itemDiscountCents(unit) ? undefined : difference, full: false };
}

/** CJ does not say whether a sale amount is before or after discounts, so either fits unless the account says. */
const amount: Aspect = (sent, holding, unit, { saleAmounts }) => {
  const held = unit && holding.cents((record) => record.sale[unit]);
  if (held === undefined) return UNSEEN;
  const off = centsOrZero(sent.discount);
  const totals = [...(sent.amount ? [toCents(sent.amount)] : []), ...(sent.items ? itemCents(sent.items) : [])];
  const fitting = [
    ...(saleAmounts === 'after-discounts' ? [] : totals),
    ...(saleAmounts === 'before-discounts' ? [] : [valueCents(sent), ...totals.map((total) => total - off)]),
  ];
  if (!fitting.some((cents) => isNear(cents, held))) {
    const theirs = [formatAmount(new Big(held).div(100)), sent.currency].filter(Boolean).join(' ');
    return differs(`${describeCents(orderCents(sent) ?? 0, sent.currency)} was sent, and CJ holds ${theirs}`);
  }
  // 55.00 less 5.00 and 50.00 before 5.00 would leave the same record.
  return off === 0 || saleAmounts || (sent.items && holding.items.length > 0) ? SAME : UNSEEN;
};

const discount: Aspect = (sent, holding, unit) => {
  const off = centsOrZero(sent.discount);
  const held =
    (unit && holding.cents((record) => record.discount[unit])) ?? holding.cents((each) => each.discount.asSent);
  if (held === undefined) return off === 0 ? SAME : UNSEEN;
  if (isNear(Math.abs(held), off)) return SAME;
  const [ours, theirs] = [off, held].map((cents) => describeCents(cents, sent.currency));
  return differs(`the discount sent was ${ours}, and CJ holds ${theirs}`);
};

const items: Aspect = (sent, holding, unit) => {
  if (!sent.items || holding.items.length === 0) return SAME;
  const [net, gross] = itemCents(sent.items);
  const priced = unit !== undefined && holding.items.every(({ price }) => price[unit] !== undefined);
  const describeBoth = (withPrices: boolean): string[] =>
    [
      (sent.items ?? []).map(({ sku, quantity, unitPrice }) => ({ sku, quantity, price: unitPrice })),
      holding.items.map(({ sku, quantity, price }) => ({ sku, quantity, price: unit && price[unit] })),
    ].map((lines) => describeItems(lines, withPrices));

  // CJ may show a price with a discount spread over it, so prices prove a difference only where there is none.
  const pricesProve = priced && net === gross && centsOrZero(sent.discount) === 0;
  const [ours = '', theirs = ''] = describeBoth(pricesProve);
  if (ours !== theirs)
    return differs(`the items sent were ${shorten(ours, 200)}, and CJ holds ${shorten(theirs, 200)}`);

  const held = unit && holding.itemDiscountCents(unit);
  if (held !== undefined && !isNear(Math.abs(held), gross - net)) {
    const [sentOff, heldOff] = [gross - net, held].map((cents) => describeCents(cents, sent.currency));
    return differs(`the items' discounts sent were ${sentOff}, and CJ holds ${heldOff}`);
  }
  const [ourPrices, theirPrices] = pricesProve ? [ours, theirs] : describeBoth(priced);
  return priced && ourPrices === theirPrices && (held !== undefined || net === gross) ? SAME : UNSEEN;
};

const status: Aspect = (sent, { records }) => {
  const held = records.at(-1)?.status;
  if (!sent.status || sent.status === held) return SAME;
  return held ? differs(`the status sent was ${sent.status}, and CJ holds ${held}`) : UNSEEN;
};

function describeItems(lines: Line[], priced: boolean): string {
  const described = [...Map.groupBy(lines, ({ sku }) => sku)].flatMap(([sku, own]) => {
    const quantity = own.reduce((sum, line) => sum + line.quantity, 0);
    if (quantity === 0) return [];
    return `${sku} × ${quantity}${priced ? ` at ${meanPrice(own, quantity)}` : ''}`;
  });
  return described.sort().join(', ') || 'none';
}

function meanPrice(lines: Line[], quantity: number): string {
  const [{ price = '0' } = {}] = lines;
  if (lines.length === 1) return hasTwoDecimals(price) ? price : new Big(price).toFixed(2);
  const total = lines.reduce((sum, line) => sum.plus(new Big(line.price ?? 0).times(line.quantity)), new Big(0));
  return total.div(quantity).toFixed(2);
}
