import { currencyIn } from '../values/currency.ts';
import type { FileSetup } from './file-setup.ts';
import type { RowDraft } from './row-draft.ts';

export interface RowCurrency {
  /** Whether the row names one, well or badly. If it does not, the account's applies. */
  isStated(row: RowDraft): boolean;
  read(row: RowDraft): string | undefined;
}

/** A row's currency is in its own cell, or failing that beside an amount, as in "80.00 GBP". */
export function compileCurrency({ field }: FileSetup): RowCurrency {
  const currency = field('currency');
  const amounts = (['amount', 'itemUnitPrice', 'refundedTotal', 'refundAmount', 'chargedTotal'] as const)
    .map(field)
    .filter(({ exists }) => exists);

  function besideAmount(row: RowDraft): string | undefined {
    for (const amount of amounts) {
      const code = currencyIn(amount.text(row));
      if (code) return code;
    }
    return undefined;
  }

  return {
    isStated: (row) => currency.text(row) !== '' || besideAmount(row) !== undefined,
    read: (row) => (currency.text(row) ? currency.read(row) : besideAmount(row)),
  };
}
