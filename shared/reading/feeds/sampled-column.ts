import { toCents } from '../../order/cents.ts';
import { isCurrency } from '../../order/currencies.ts';
import { folded } from '../../text/text.ts';
import { Conventions } from '../conventions.ts';
import { zoneInHeader } from '../header/zones.ts';
import { standsForBlank } from '../values/blanks.ts';
import { readRefunded } from '../values/numbers.ts';
import { valueContext } from '../values/reader.ts';
import { parseWrittenTime } from '../values/time-syntax.ts';

/** An export has the odd row of totals, or a note where a number should be. */
const MOST = 0.9;

export type Content = 'money' | 'count' | 'time' | 'timeOfDay' | 'currency' | 'id' | 'text';

const TESTS: Record<Content, (cell: string) => boolean> = {
  money: (cell) => centsIn(cell) !== undefined,
  count: (cell) => /^-?\d{1,6}([.,]0+)?$/.test(cell),
  // The drafter's part is to find the column. A form that cannot be read safely is for `check` to report.
  time: (cell) => parseWrittenTime(cell) !== undefined || /^\d\d?[-/.]\d\d?[-/.]\d\d\b/.test(cell),
  timeOfDay: (cell) => /^\d\d?:\d\d/.test(cell),
  currency: (cell) => isCurrency(cell.toUpperCase()),
  id: (cell) => /^\S{1,96}$/.test(cell) && !/@|^\d+\.\d\d$/.test(cell) && !parseWrittenTime(cell),
  text: () => true,
};

/** A column of an export that has no feed yet, with its first cells. */
export class SampledColumn {
  /** Its header without case, spacing, punctuation or time zone. */
  readonly name: string;
  readonly cells: string[];
  readonly filled: string[];
  readonly #holds = new Map<Content, boolean>();

  constructor(
    readonly header: string,
    cells: string[],
  ) {
    this.name = folded((zoneInHeader(header)?.rest ?? header).replace(/\(metadata\)|[#.()]/gi, ''));
    this.cells = cells.map((cell) => (standsForBlank(cell) ? '' : cell));
    this.filled = this.cells.filter(Boolean);
  }

  /** Nothing in its cells says otherwise. */
  mayHold(content: Content): boolean {
    const holds = this.#holds.get(content) ?? this.filled.filter(TESTS[content]).length >= MOST * this.filled.length;
    this.#holds.set(content, holds);
    return holds;
  }

  holds(content: Content): boolean {
    return this.filled.length > 0 && this.mayHold(content);
  }

  centsAt(row: number): number | undefined {
    return centsIn(this.cells[row] ?? '');
  }
}

const ANY_FILE = valueContext('refunds', 0, {}, ',', new Conventions());

/** Without its sign or its currency. */
function centsIn(cell: string): number | undefined {
  const digits = /^[-( ]*(?:[A-Z]{0,3}\p{Sc}|[A-Z]{3})?[- ]*(\d[\d.,' ]*?)\s*(?:\p{Sc}|[A-Z]{3})?\)?$/u.exec(cell)?.[1];
  const money = digits && readRefunded(digits.replace(/(\.\d\d)\d{2,}$/, '$1'), ANY_FILE);
  return money && typeof money === 'string' ? toCents(money) : undefined;
}
