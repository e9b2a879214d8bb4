import { KeyIndex } from '../../shared/reading/repeats/key-index.ts';
import { formatCount } from '../../shared/text/text.ts';
import { DAY_MS } from '../../shared/time/time.ts';
import { cjHoldingOf } from './cj-holding.ts';
import { type CjOrder, MAX_RECORDS } from './cj-side.ts';
import { type Examination, examine, examineAtCj, examineInShop } from './examine.ts';
import { type Audited, FINDINGS } from './findings.ts';
import type { ShopSide } from './shop-side.ts';
import type { ShopRow } from './spool.ts';

/** Numbers of two series meet by chance, so up to this share of CJ's orders proves no match. */
const CHANCE = 0.1;
/** An export may be filtered down to a few of CJ's orders. Its ids are right if this share of them match. */
const MOST = 0.5;

export interface Matched {
  /** By finding, and within one the largest first. */
  orders: Audited[];
  /** Orders of the export that CJ has nothing to do with. */
  otherOrders: number;
  /** Hardly any id matches. No order has a finding then, since the few matches may be of other sales. */
  mismatch?: { matched: number; atCj: number; cjId: string | undefined; exportId: string | undefined };
}

/** Pairs the two sides by order id, and gives each order its finding. */
export async function matchOrders(
  shop: Pick<ShopSide, 'scan' | 'span'>,
  cjOrders: ReadonlyMap<string, CjOrder>,
  examination: Examination,
): Promise<Matched> {
  const { account, now, onlyRefunds } = examination;
  const { rowsByOrder, unnamed, ordersInExport, exportId } = await gather(shop, cjOrders, onlyRefunds);
  const orders = unnamed.map((row) => examineInShop('', [row], examination));
  const count = { matched: 0, missing: 0, named: 0 };
  let cjId: string | undefined;

  for (const [orderId, order] of cjOrders) {
    const rows = rowsByOrder.get(orderId);
    if (rows) {
      count.matched += 1;
      orders.push(examine(orderId, rows, order, examination));
      rowsByOrder.delete(orderId);
    } else if (shop.span) {
      const held = cjHoldingOf(order, account);
      const depth = Math.min((held.placedAt ?? -Infinity) - shop.span.first, shop.span.last - (held.placedAt ?? 0));
      if (depth < 0) continue;
      count.missing += 1;
      cjId = orderId;
      const found = examineAtCj(orderId, order, held, depth < DAY_MS);
      if (found) orders.push(found);
    }
  }
  for (const [orderId, rows] of rowsByOrder) {
    // CJ takes hours to post an order.
    if (!rows.some(({ placedAt = now }) => placedAt < now - DAY_MS)) continue;
    count.named += 1;
    orders.push(examineInShop(orderId, rows, examination));
  }

  const otherOrders = ordersInExport - count.matched - count.named;
  const atCj = count.matched + count.missing;
  if (count.matched <= Math.min(CHANCE * atCj, MOST * ordersInExport)) {
    cjId ??= [...cjOrders.keys()].at(-1);
    return { orders: [], otherOrders, mismatch: { matched: count.matched, atCj, cjId, exportId } };
  }
  const shown = onlyRefunds
    ? orders.filter(({ finding }) => finding === 'recoverable' || finding === 'too-late')
    : orders;
  const rank = ({ finding }: Audited): number => FINDINGS.indexOf(finding);
  return {
    orders: shown.sort((a, b) => rank(a) - rank(b) || b.commission - a.commission || b.value - a.value),
    otherOrders,
  };
}

interface Gathered {
  /** Of the orders that CJ has, and of those with a click id. */
  rowsByOrder: Map<string, ShopRow[]>;
  /** Rows that cannot be read, and have no id. */
  unnamed: ShopRow[];
  ordersInExport: number;
  exportId: string | undefined;
}

async function gather(
  shop: Pick<ShopSide, 'scan'>,
  cjOrders: ReadonlyMap<string, CjOrder>,
  onlyRefunds: boolean,
): Promise<Gathered> {
  const found: Gathered = { rowsByOrder: new Map(), unnamed: [], ordersInExport: 0, exportId: undefined };
  const ids = new KeyIndex();
  await shop.scan(
    (orderId, isNotable) => {
      const isAtCj = cjOrders.has(orderId);
      if (orderId) found.ordersInExport = Math.max(found.ordersInExport, ids.numberOf(0, orderId) + 1);
      if (orderId && !isAtCj) found.exportId ??= orderId;
      return isAtCj || (isNotable && !onlyRefunds);
    },
    (row) => {
      const rows = found.rowsByOrder.get(row.orderId);
      if (!row.orderId) found.unnamed.push(...(row.fault ? [row] : []));
      else if (!rows) found.rowsByOrder.set(row.orderId, [row]);
      else if (!rows.some((each) => isOverlap(each, row))) rows.push(row);
      if (found.rowsByOrder.size + found.unnamed.length <= MAX_RECORDS) return;
      throw new Error(
        `More than ${formatCount(MAX_RECORDS)} orders would have a finding. Audit an export of fewer days.`,
      );
    },
  );
  return found;
}

/** Parts that were exported by date often share a day. */
function isOverlap(one: ShopRow, other: ShopRow): boolean {
  return one.part !== other.part && JSON.stringify(one.refund) === JSON.stringify(other.refund);
}
