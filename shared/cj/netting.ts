import Big from 'big.js';
import { formatAmount } from '../order/cents.ts';
import { AMOUNT_FIELDS, type AmountField, type CommissionRecord } from './commission-record.ts';

export interface NetItem {
  sku: string;
  quantity: number;
  saleAmountUsd: string;
  commissionUsd: string;
}

/** The exact sum of an order's original and its corrections, by amount and by item. */
export class Net {
  records = 0;
  readonly #amounts = new Map<AmountField, Big>();
  readonly #items = new Map<string, { quantity: number; sale: Big; commission: Big }>();

  constructor(records: CommissionRecord[] = []) {
    for (const record of records) this.add(record);
  }

  add(record: CommissionRecord): void {
    this.records += 1;
    for (const field of AMOUNT_FIELDS.advertiser) {
      const amount = record[field];
      if (amount) this.#amounts.set(field, new Big(amount).plus(this.#amounts.get(field) ?? 0));
    }
    for (const { sku, quantity, perItemSaleAmountUsd, totalCommissionUsd } of record.items ?? []) {
      const sum = this.#items.get(sku);
      this.#items.set(sku, {
        quantity: quantity + (sum?.quantity ?? 0),
        sale: new Big(perItemSaleAmountUsd ?? 0).times(quantity).plus(sum?.sale ?? 0),
        commission: new Big(totalCommissionUsd ?? 0).plus(sum?.commission ?? 0),
      });
    }
  }

  /** Nothing if no record had the field. */
  amount(field: AmountField): Big | undefined {
    return this.#amounts.get(field);
  }

  /** Whether any record listed items. A simple action's records list none. */
  get hasItems(): boolean {
    return this.#items.size > 0;
  }

  /** The items that have not netted to nothing. */
  items(): NetItem[] {
    return [...this.#items]
      .filter(([, { quantity, sale }]) => quantity !== 0 || !sale.eq(0))
      .map(([sku, { quantity, sale, commission }]) => ({
        sku,
        quantity,
        saleAmountUsd: formatAmount(sale),
        commissionUsd: formatAmount(commission),
      }));
  }
}
