import { centsOrZero, toCents } from '../../order/cents.ts';
import type { Refund } from '../../order/refund.ts';
import type { FileSetup } from './file-setup.ts';
import type { RowDraft } from './row-draft.ts';

const ROUNDING_CENTS = 2;

export type Charged = Pick<Refund, 'chargedTotal' | 'chargedGoods' | 'chargedShipping' | 'chargedTax'>;

/** What the customer was charged, in its parts. Most rows need only `readUnpaid`, to show that they say nothing. */
export interface ChargedReader {
  read(row: RowDraft): Charged;
  readUnpaid(row: RowDraft): string | undefined;
}

export function compileCharged({ field }: FileSetup): ChargedReader {
  const total = field('chargedTotal');
  const goods = field('chargedGoods');
  const shipping = field('chargedShipping');
  const tax = field('chargedTax');
  const unpaid = field('unpaidTotal');
  return {
    read: (row) => ({
      chargedTotal: total.read(row),
      chargedGoods: goods.read(row),
      chargedShipping: shipping.read(row),
      chargedTax: tax.read(row),
    }),
    readUnpaid: (row) => unpaid.read(row),
  };
}

/** How much of a new order's value was never paid. `unpaidTotal` has its tax in it, so it counts as a share. */
export function unpaidGoods(valueCents: number, charged: Charged & { unpaidTotal: string }): number {
  const cost = costOfGoods(charged.chargedGoods ? toCents(charged.chargedGoods) : valueCents, charged);
  return cost > 0 ? Math.round(valueCents * Math.min(1, toCents(charged.unpaidTotal) / cost)) : 0;
}

function costOfGoods(goods: number, { chargedTotal, chargedShipping, chargedTax }: Charged): number {
  const beforeShipping = chargedTotal === undefined ? undefined : toCents(chargedTotal) - centsOrZero(chargedShipping);
  if (chargedTax === undefined) return Math.max(goods, beforeShipping ?? 0);
  const isTaxInPrices = beforeShipping !== undefined && Math.abs(beforeShipping - goods) <= ROUNDING_CENTS;
  return isTaxInPrices ? goods : goods + toCents(chargedTax);
}
