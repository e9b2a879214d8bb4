import type { Run } from '../../shared/ledger/runs.ts';
import { UNNAMED_CURRENCY } from '../../shared/order/cents.ts';
import type { RunKind } from '../../shared/order/order.ts';
import { MoneySums } from '../../shared/reports/money-sums.ts';
import type { Summary } from '../../shared/reports/summary.ts';
import { isOfUnknownOrder, needsPerson } from '../../shared/reports/tally.ts';
import { toInstant } from '../../shared/time/time.ts';
import type { SettledRow } from './settled-rows.ts';

/** The money that a run's corrections have taken off, and the money in the rows that need a person. */
export class Stakes {
  readonly #kind: RunKind | undefined;
  readonly #accountCurrency: string;
  readonly #takenOff = new MoneySums();
  readonly #commissionSaved = new MoneySums();
  readonly #atStake = new MoneySums();
  #locksAt = Infinity;

  constructor(kind: RunKind | undefined, accountCurrency: string | undefined) {
    this.#kind = kind;
    this.#accountCurrency = accountCurrency ?? UNNAMED_CURRENCY;
  }

  addRow(row: SettledRow): void {
    const { value, commissionSaved, locksAt = Infinity, shared } = row.result ?? {};
    if (row.continues || shared) return;
    const change = value && value.before - value.after;
    const currency = (change ? value.currency : undefined) ?? row.currency ?? this.#accountCurrency;

    if (row.outcome === 'confirmed') {
      if (change !== undefined) this.#takenOff.add(currency, change);
      if (commissionSaved !== undefined) this.#commissionSaved.add(this.#accountCurrency, commissionSaved);
    } else if (needsPerson(row) && !isOfUnknownOrder(row) && row.result?.cause?.code !== 'order-not-found') {
      const cents = change ? Math.abs(change) : row.cents;
      if (cents !== undefined) this.#atStake.add(currency, cents);
      if (this.#kind !== 'orders') this.#locksAt = Math.min(this.#locksAt, locksAt);
    }
  }

  get savings(): Pick<Summary, 'takenOff' | 'commissionSaved'> {
    return { takenOff: this.#takenOff.totals(), commissionSaved: this.#commissionSaved.totals() };
  }

  get risks(): Pick<NonNullable<Run['result']>, 'atStake' | 'locksAt'> {
    return {
      atStake: this.#atStake.totals(),
      locksAt: Number.isFinite(this.#locksAt) ? toInstant(this.#locksAt) : undefined,
    };
  }
}
