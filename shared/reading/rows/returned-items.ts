import type { Refund } from '../../order/refund.ts';
import { plural } from '../../text/text.ts';
import { spreadsheetError } from '../values/blanks.ts';
import { mangledOrFloat } from '../values/ids.ts';
import { readReturnedQuantity } from '../values/numbers.ts';
import { CellProblem } from '../values/reader.ts';
import type { FileSetup } from './file-setup.ts';
import { listEntries } from './items.ts';
import type { RowDraft } from './row-draft.ts';

type Returned = NonNullable<Refund['items']>;

export interface ReturnedItems {
  /** The file has the columns. */
  exist: boolean;
  given(row: RowDraft): boolean;
  /** If one has no SKU, the items cannot say all that went back, and the refund must go by its amount. */
  read(row: RowDraft, hasAmount: boolean): { items?: Returned; lacksSku?: boolean };
}

export function compileReturnedItems({ field, context, feed }: FileSetup): ReturnedItems {
  const skus = field('itemSku');
  const quantities = field('itemQuantity');
  const exist = skus.exists && quantities.exists;
  const given = (row: RowDraft): boolean => exist && (skus.text(row) !== '' || quantities.text(row) !== '');

  function readRow(row: RowDraft, hasAmount: boolean): Returned {
    const counts = listEntries(quantities.text(row));
    const names = feed && counts.length === 1 ? [skus.text(row)] : listEntries(skus.text(row));
    if (counts.length === 0) quantities.demand(row, 'a returned item needs its quantity');
    else if (names.length > counts.length) {
      quantities.report(
        row,
        new CellProblem('invalid-items', [
          `there is ${plural(counts.length, 'value')} for ${plural(names.length, 'SKU')}.`,
          'Give one for each.',
        ]),
      );
    }
    return counts.flatMap((text, at) => {
      const sku = names[at] ?? '';
      const quantity = readReturnedQuantity(text, context);
      if (quantity instanceof CellProblem) {
        quantities.report(row, quantity);
        if (quantity.extra.rewrite) quantities.markUnresolved(row);
        return [];
      }
      if (quantity === 0) return [];
      const flaw = mangledOrFloat(sku) ?? spreadsheetError(sku);
      if (flaw) skus.report(row, flaw);
      if (sku === '' && !hasAmount) skus.demand(row, 'there is no refundAmount to go by');
      return { sku, quantity };
    });
  }

  return {
    exist,
    given,
    read(row, hasAmount) {
      const items = [row, ...row.later].filter(given).flatMap((each) => readRow(each, hasAmount));
      if (items.some(({ sku }) => sku === '')) return { lacksSku: true };
      return items.length > 0 ? { items } : {};
    },
  };
}
