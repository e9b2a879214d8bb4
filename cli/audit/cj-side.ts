import type { CommissionRecord } from '../../shared/cj/commission-record.ts';
import type { CommissionQuery } from '../../shared/cj/commissions.ts';
import { mirrorQuery } from '../../shared/cj/mirror-query.ts';
import { toCjRecord } from '../../shared/cj/to-cj-record.ts';
import { Money } from '../../shared/order/money.ts';
import type { CjRecord } from '../../shared/order/observed/record.ts';
import { formatCount } from '../../shared/text/text.ts';
import { toDay } from '../../shared/time/time.ts';

/** CJ's records are held in memory, at about a kilobyte each. */
export const MAX_RECORDS = 1_000_000;

export interface Publisher {
  id: string;
  name: string;
}

/** One order id at CJ, under any tracker. */
export interface CjOrder {
  records: CjRecord[];
  /** That of its first record. */
  publisher: Publisher;
  /** CJ's own fee for each unit of the first record's commission. */
  feeRate: number;
  isExtended: boolean;
}

/** What CJ posted in one month, bonuses and corrections included. */
export interface Month {
  /** Like 2026-03. */
  month: string;
  commission: Money;
  fee: Money;
}

/** All that the pipeline would know of an order, and who is paid for it. */
export function auditQuery(companyId: string): CommissionQuery {
  const query = mirrorQuery(companyId);
  return { ...query, selection: `${query.selection} publisherId publisherName cjFeeAdvCurrency` };
}

/** CJ's records, by order and by month. */
export class CjSide {
  readonly orders = new Map<string, CjOrder>();
  readonly months = new Map<string, Month>();
  records = 0;
  readonly #publishers = new Map<string, Publisher>();

  add(page: CommissionRecord[]): void {
    this.records += page.length;
    if (this.records > MAX_RECORDS) {
      throw new Error(
        `CJ has more than ${formatCount(MAX_RECORDS)} records since the export's first month, which is more than ` +
          'one audit can hold. Audit an export of fewer, later days.',
      );
    }
    for (const record of page) {
      this.#bill(record);
      // Bonuses and fees are records too, but of no order.
      if (record.orderId) this.#orderOf(record.orderId, record).records.push(toCjRecord(record));
    }
  }

  #bill({ postingDate, advCommissionAmountAdvCurrency, cjFeeAdvCurrency }: CommissionRecord): void {
    const month = postingDate.endsWith('Z') ? postingDate.slice(0, 7) : toDay(Date.parse(postingDate)).slice(0, 7);
    const commission = Money.of(advCommissionAmountAdvCurrency ?? undefined, undefined);
    const fee = Money.of(cjFeeAdvCurrency ?? undefined, undefined);
    const sum = this.months.get(month);
    this.months.set(month, {
      month,
      commission: sum?.commission.plus(commission) ?? commission,
      fee: sum?.fee.plus(fee) ?? fee,
    });
  }

  #orderOf(orderId: string, record: CommissionRecord): CjOrder {
    const order = this.orders.get(orderId) ?? {
      records: [],
      publisher: this.#publisherOf(record),
      feeRate: 0,
      isExtended: false,
    };
    const commission = Number(record.advCommissionAmountAdvCurrency);
    if (commission) order.feeRate ||= Number(record.cjFeeAdvCurrency ?? 0) / commission;
    order.isExtended ||= record.actionStatus?.toLowerCase() === 'extended';
    this.orders.set(orderId, order);
    return order;
  }

  #publisherOf({ publisherId, publisherName }: CommissionRecord): Publisher {
    const id = publisherId ?? '';
    const publisher = this.#publishers.get(id) ?? { id, name: publisherName || id || 'Not named' };
    this.#publishers.set(id, publisher);
    return publisher;
  }
}
