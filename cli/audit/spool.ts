import { appendFileSync, createReadStream, writeFileSync } from 'node:fs';
import type { Refund } from '../../shared/order/refund.ts';
import { type Cause, isError } from '../../shared/outcomes/problems.ts';
import type { RowSink } from '../../shared/reading/read-file.ts';
import type { ReadRow } from '../../shared/reading/rows/row.ts';

/** What the export says of an order, in the row that stands for it. */
export interface ShopRow {
  /** Empty where the row has none that can be trusted. */
  orderId: string;
  /** Which of the export's files has it. */
  part: number;
  line: number;
  /** The pipeline would hand it to the rules. */
  speaks: boolean;
  hasClickId: boolean;
  placedAt: number | undefined;
  goods: string | undefined;
  /** Absent from a row that cannot be read, or that the feed leaves out. */
  refund: Refund | undefined;
  fault: Cause | undefined;
}

/** A row `isNotable` if it matters even where CJ lacks its order: it has a click id, or no id to look for. */
export type Wants = (orderId: string, isNotable: boolean) => boolean;

type Packed = [line: number, speaks: boolean, hasClickId: boolean, placedAt: number | null, goods: string | null];

/** One file's orders on disk, a line each: the id, a mark if it is notable, and the rest as JSON. */
export class Spool implements RowSink {
  orders = 0;
  first = Infinity;
  last = -Infinity;

  constructor(
    readonly path: string,
    readonly part: number,
  ) {
    writeFileSync(path, '');
  }

  add(rows: ReadRow[]): void {
    let lines = '';
    for (const row of rows) if (!row.continues) lines += this.#lineOf(row);
    appendFileSync(this.path, lines);
  }

  async scan(wants: Wants, take: (row: ShopRow) => void): Promise<void> {
    let rest = '';
    for await (const chunk of createReadStream(this.path, { encoding: 'utf8', highWaterMark: 2 ** 16 })) {
      const lines = `${rest}${chunk}`.split('\n');
      rest = lines.pop() ?? '';
      for (const text of lines) {
        const tab = text.indexOf('\t');
        const orderId: string = JSON.parse(text.slice(0, tab));
        if (!wants(orderId, text[tab + 1] === '!')) continue;
        const [line, speaks, hasClickId, placedAt, goods, refund, fault]: [...Packed, Refund | null, Cause | null] =
          JSON.parse(text.slice(tab + 2));
        take({
          orderId,
          part: this.part,
          line,
          speaks,
          hasClickId,
          placedAt: placedAt ?? undefined,
          goods: goods ?? undefined,
          refund: refund ?? undefined,
          fault: fault ?? undefined,
        });
      }
    }
  }

  #lineOf({ line, orderId, outcome, problems, standing, json }: ReadRow): string {
    const { speaks = false, hasClickId = false, eventTime, goods } = standing ?? {};
    const placedAt = eventTime === undefined ? null : Date.parse(eventTime);
    this.orders += 1;
    if (placedAt !== null) {
      this.first = Math.min(this.first, placedAt);
      this.last = Math.max(this.last, placedAt);
    }
    const errors = outcome === 'invalid' ? problems.filter(isError) : [];
    const [fault] = errors;
    const id = errors.some(({ code }) => code === 'mangled-id' || code === 'invalid-order-id') ? '' : orderId;
    const isNotable = hasClickId || (fault !== undefined && id === '');
    const cause = fault ? JSON.stringify({ code: fault.code, message: fault.message }) : null;
    const packed = `${line},${speaks},${hasClickId},${placedAt},${goods ? `"${goods}"` : null}`;
    return `${JSON.stringify(id)}\t${isNotable ? '!' : ' '}[${packed},${json ?? null},${cause}]\n`;
  }
}
