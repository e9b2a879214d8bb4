import type { Cell, CellValue } from 'hucre/xlsx';
import { cellValue } from '../cells.ts';

/** A spreadsheet keeps this many digits of a number. What a binary float prints beyond them is noise. */
const KEPT_DIGITS = 15;
/** A time with no date falls on the calendar's first day, which is in 1899 or on 1 January 1904. */
const FIRST_REAL_DAY = Date.UTC(1904, 0, 2);

/** A cell as text that the readers of values take in one way only, whatever the sender's conventions. */
export function cellText(value: CellValue, details: Cell | undefined): string {
  // A program wrote the formula, and no spreadsheet has worked it out. Read as a blank, it could drop a discount.
  if (value === null) return details?.formula === undefined ? '' : '#CALC!';
  if (typeof value === 'string') return cellValue(value);
  if (typeof value === 'boolean') return value ? 'TRUE' : 'FALSE';
  return typeof value === 'number' ? numberText(value, details?.style?.numFmt ?? '') : timeText(value);
}

function numberText(number: number, format: string): string {
  if (!Number.isFinite(number)) return '#NUM!';
  // What is left of a difference that should be zero.
  if (Math.abs(number) < 1e-9) return '0';
  const kept = Number(number.toPrecision(KEPT_DIGITS));
  // The form in which a spreadsheet saves such a number as CSV, and by which a mangled id is known.
  if (Math.abs(kept) >= 10 ** KEPT_DIGITS) return kept.toExponential().toUpperCase();
  const text = String(kept);
  // The format 000000 is how a sheet keeps the leading zeros of an id.
  if (/^0+$/.test(format) && /^\d+$/.test(text)) return text.padStart(format.length, '0');
  // 1.234 could be a thousand and more, and 1.2340 cannot.
  return /^-?[1-9]\d{0,2}\.\d{3}$/.test(text) ? `${text}0` : text;
}

/** A cell has a wall time and no zone, which the library gives as if it were UTC. */
function timeText(date: Date): string {
  const time = new Date(Math.round(date.getTime() / 1000) * 1000);
  if (!(time.getUTCFullYear() <= 9999)) return '########';
  const [day = '', clock = ''] = time.toISOString().split(/[T.]/);
  if (time.getTime() < FIRST_REAL_DAY) return clock;
  return clock === '00:00:00' ? day : `${day} ${clock}`;
}
