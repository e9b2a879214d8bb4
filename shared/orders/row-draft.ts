import type { CsvRecord } from '../csv/record-cutter.ts';
import { type Problem, severityOf } from '../problems.ts';
import { printable, shorten } from '../text.ts';
import type { Layout } from './layout.ts';
import { Flaw, type ValueContext } from './values/reader.ts';
import { readTime } from './values/time.ts';

/** A row while it is being read: its cells, and the problems found so far. */
export class RowDraft {
  readonly line: number;
  readonly cells: string[];
  readonly problems: Problem[] = [];
  invalid = false;

  constructor({ line, cells }: CsvRecord) {
    this.line = line;
    this.cells = cells;
  }
}

/** One column of one file. Its place and its reader are worked out once, not once for each cell. */
export interface Field {
  /** The column's own name, whatever the file calls it. */
  name: string;
  /** The cell as written; empty if it is blank or the file has no such column. */
  text(row: RowDraft): string;
  /** The value for CJ. Nothing if the cell is blank, or bad, which is then among the row's problems. */
  read(row: RowDraft): string | undefined;
  report(row: RowDraft, flaw: Flaw): void;
  /** Reports a blank cell, or an absent column, that this row needs. */
  demand(row: RowDraft, why: string): void;
  /** Changes what errors.csv will hold. */
  rewrite(row: RowDraft, text: string): void;
}

export type FieldPlanner = (name: string) => Field;

export function fieldPlanner(layout: Layout, context: ValueContext): FieldPlanner {
  return (name) => {
    const placed = layout.columns.get(name);
    if (!placed?.column.kinds.includes(context.kind)) return absentField(name);

    const { index, column } = placed;
    const report = reporter(name, printable(shorten(placed.header, 60)));
    const demand: Field['demand'] = (row, why) =>
      report(row, new Flaw('missing-value', `the cell is blank, and ${why}. Fill it in.`));
    const rewrite: Field['rewrite'] = (row, text) => {
      row.cells[index] = text;
    };
    // A time with no offset depends on its file and its sender's settings, so errors.csv gets the instant itself.
    const keepsInstant = column.read === readTime;

    const read: Field['read'] = (row) => {
      const text = row.cells[index];
      if (!text) {
        if (column.required) demand(row, 'every row needs one');
        return undefined;
      }
      const value = column.read(text, context);
      if (value instanceof Flaw) {
        report(row, value);
        if (value.extra.rewrite) rewrite(row, value.extra.rewrite);
        return value.extra.value;
      }
      if (keepsInstant && value) rewrite(row, value);
      return value;
    };
    return { name, text: (row) => row.cells[index] ?? '', read, report, demand, rewrite };
  };
}

function absentField(name: string): Field {
  const report = reporter(name, name);
  return {
    name,
    text: () => '',
    read: () => undefined,
    report,
    demand: (row, why) => report(row, new Flaw('missing-value', `the file has no such column, and ${why}. Add it.`)),
    rewrite: () => {},
  };
}

function reporter(column: string, label: string): Field['report'] {
  return (row, { code, message, extra }) => {
    const severity = extra.value === undefined ? severityOf(code) : 'warning';
    if (severity === 'error') row.invalid = true;
    row.problems.push({ line: row.line, column, severity, code, message: `Line ${row.line}, ${label}: ${message}` });
  };
}
