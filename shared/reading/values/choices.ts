import { CORRECTION_REASONS, VERTICALS } from '../../order/enums.ts';
import { folded, listed, quoted } from '../../text/text.ts';
import { CellProblem, type ValueReader } from './reader.ts';

function choice(values: readonly string[], spellings: [spelling: string, value: string][] = []): ValueReader {
  const bySpelling = new Map(spellings.map(([spelling, value]) => [folded(spelling), value]));
  for (const value of values) bySpelling.set(value, value).set(folded(value), value);
  const expected = listed(values, 'or');
  return (text) =>
    bySpelling.get(text) ??
    bySpelling.get(folded(text)) ??
    new CellProblem('invalid-value', [
      `${quoted(text)} is not a value that CJ takes here.`,
      `Use ${expected}, or leave it blank.`,
    ]);
}

export const readCorrectionReason: ValueReader = choice(Object.keys(CORRECTION_REASONS), [
  ...Object.entries(CORRECTION_REASONS).map(([value, spelling]): [string, string] => [spelling, value]),
  ['CannotShip', 'CannotShipSoldOut'],
  ['BookingCancelled', 'BookingCanceled'],
  ['Returned', 'ReturnedMerchandise'],
  ['Duplicate', 'DuplicateOrder'],
]);

export const readVertical: ValueReader = choice(VERTICALS);

const readRestatementStatus = choice(['Pending', 'Accepted']);
const readCancellationStatus = choice(['Declined']);

export const readStatus: ValueReader = (text, context) =>
  (context.kind === 'cancellations' ? readCancellationStatus : readRestatementStatus)(text, context);

export function keepsOrderAlive(status: string): boolean {
  return /^(pending|accepted)\b/i.test(status.normalize('NFKC'));
}
