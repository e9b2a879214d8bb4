import type { JSX } from 'preact';
import { formatMoney } from '../../../shared/order/cents.ts';
import { countedOutcomes, OUTCOMES } from '../../../shared/outcomes/outcomes.ts';
import type { Summary } from '../../../shared/reports/summary.ts';
import { formatCount, plural } from '../../../shared/text/text.ts';

export function OutcomeBar({ summary: { rows, counts } }: { summary: Summary }): JSX.Element | null {
  if (rows === 0) return null;
  const outcomes = countedOutcomes(counts);
  return (
    <section>
      <h2>What became of the {plural(rows, 'row')}</h2>
      <div class="bar" aria-hidden="true">
        {outcomes.map(([outcome, count]) => (
          <span key={outcome} class={outcome} style={{ flexGrow: count }} />
        ))}
      </div>
      <ul class="legend">
        {outcomes.map(([outcome, count]) => (
          <li key={outcome}>
            <strong>
              <span class={`swatch ${outcome}`} />
              {formatCount(count)} {outcome}
            </strong>{' '}
            <span class="quiet">{OUTCOMES[outcome].meaning}</span>
          </li>
        ))}
      </ul>
    </section>
  );
}

export function ValueTable({ summary: { kind, totals, counts } }: { summary: Summary }): JSX.Element | null {
  const currencies = Object.keys(totals).sort();
  if (currencies.length === 0) return null;
  const outcomes = countedOutcomes(counts)
    .map(([outcome]) => outcome)
    .filter((outcome) => currencies.some((currency) => totals[currency]?.[outcome]));
  return (
    <section>
      <h2>{kind === 'refunds' ? 'Refunds, as the file gives them' : 'Order value'}</h2>
      <div class="scrolls">
        <table class="values">
          <thead>
            <tr>
              <th>Outcome</th>
              {currencies.map((currency) => (
                <th key={currency}>{currency}</th>
              ))}
            </tr>
          </thead>
          <tbody>
            {outcomes.map((outcome) => (
              <tr key={outcome}>
                <th>
                  <span class={`swatch ${outcome}`} />
                  {outcome}
                </th>
                {currencies.map((currency) => (
                  <td key={currency}>{formatMoney(totals[currency]?.[outcome] ?? '–')}</td>
                ))}
              </tr>
            ))}
          </tbody>
        </table>
      </div>
      {counts.invalid ? <p class="quiet">Rows whose amount or currency cannot be read are left out.</p> : null}
    </section>
  );
}
