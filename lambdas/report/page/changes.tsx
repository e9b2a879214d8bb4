import type { JSX } from 'preact';
import { formatCents, formatMoney } from '../../../shared/order/cents.ts';
import { REPORT_FILES } from '../../../shared/reports/files.ts';
import type { Summary } from '../../../shared/reports/summary.ts';
import { formatCount, printable, shorten } from '../../../shared/text/text.ts';
import type { SettledRow } from '../settled-rows.ts';
import { Figure } from './document.tsx';

const LISTED = 100;

/** The first rows that change what an order is worth at CJ, and how many there are. A partner's rows have no values. */
export class Changes {
  readonly first: SettledRow[] = [];
  count = 0;

  addRow(row: SettledRow): void {
    if (!row.result?.value || row.continues) return;
    this.count += 1;
    if (this.count <= LISTED) this.first.push(row);
  }
}

export function ChangeTable({ summary, changes }: { summary: Summary; changes?: Changes }): JSX.Element | null {
  if (!changes?.count) return null;
  const { takenOff, commissionSaved } = summary;
  const unlisted = changes.count - changes.first.length;
  return (
    <section>
      <h2>Each order, before and after</h2>
      {(takenOff || commissionSaved) && (
        <article>
          <dl class="figures">
            <Figure label="Taken off" sums={takenOff} />
            <Figure label="Commission saved" sums={commissionSaved} />
          </dl>
          <p class="quiet small">These count confirmed rows only. The commission is as CJ's own records show it.</p>
        </article>
      )}
      <div class="scrolls">
        <table class="values changes">
          <thead>
            <tr>
              <th>Line</th>
              <th>Order</th>
              <th>Before</th>
              <th>After</th>
              <th>Outcome</th>
            </tr>
          </thead>
          <tbody>
            {changes.first.map((row) => (
              <Change key={row.line} row={row} />
            ))}
          </tbody>
        </table>
      </div>
      <p class="quiet small">
        A value is the order's amount less its discounts. CJ is known to hold the new one only where the row is
        confirmed.
        {changes.first.some(({ result }) => result?.shared) && ' Rows of one order were sent as one correction.'}
        {unlisted > 0 && ` ${REPORT_FILES.results} has ${formatCount(unlisted)} more.`}
      </p>
    </section>
  );
}

function Change({ row: { line, orderId, outcome, result } }: { row: SettledRow }): JSX.Element | null {
  if (!result?.value) return null;
  const { before, after, currency } = result.value;
  return (
    <tr>
      <th class="quiet">{line}</th>
      <td>{printable(shorten(orderId ?? '', 96))}</td>
      <td class="quiet">{formatMoney(formatCents(before))}</td>
      <td>{formatMoney(formatCents(after), currency)}</td>
      <td>
        <span class={`swatch ${outcome}`} />
        {outcome}
      </td>
    </tr>
  );
}
