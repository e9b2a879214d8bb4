import { Fragment, type JSX } from 'preact';
import { findingOf } from '../../../shared/outcomes/problems.ts';
import type { FileFacts } from '../../../shared/reading/file-facts.ts';
import { isUnsplit } from '../../../shared/reading/rows/row.ts';
import { REPORT_FILES } from '../../../shared/reports/files.ts';
import { adviceOf, type ProblemGroup } from '../../../shared/reports/problem-groups.ts';
import type { Sample, Tally } from '../../../shared/reports/tally.ts';
import { formatCount, plural, printable, shorten } from '../../../shared/text/text.ts';

/** Shown beside the bad cell, so that the row can be recognised. */
const LANDMARKS = ['orderId', 'eventTime', 'updateTime', 'amount', 'refundId', 'refundAmount', 'refundedTotal'];
const FILE_MESSAGES = 10;

type Columns = FileFacts['columns'];

export interface ProblemsProps {
  columns: Columns;
  samples: Tally['samples'];
}

interface SectionProps extends ProblemsProps {
  heading: string;
  groups: ProblemGroup[];
  /** Advice that the page has given already. */
  said: string;
}

export function Problems({ heading, groups, columns, samples, said }: SectionProps): JSX.Element | null {
  if (groups.length === 0) return null;
  return (
    <section>
      <h2>{heading}</h2>
      {groups.map((group) => (
        <Cause
          key={group.code}
          group={group}
          samples={(samples.get(group.code) ?? []).filter(({ problem }) => problem.severity === group.severity)}
          columns={columns}
          said={said}
        />
      ))}
    </section>
  );
}

interface CauseProps extends Pick<SectionProps, 'columns' | 'said'> {
  group: ProblemGroup;
  samples: Sample[];
}

/** The first few cases of one problem, with each piece of advice once, under the cases that it is for. */
function Cause({ group, samples, columns, said }: CauseProps): JSX.Element {
  const ofFile = group.problems.filter(({ line }) => line === undefined).slice(0, FILE_MESSAGES);
  const cases = [...ofFile.map((problem) => ({ problem, row: undefined })), ...(group.isOfRun ? [] : samples)];
  const unshown = group.isOfRun ? 0 : group.count - cases.length;
  const listedIn = group.severity === 'error' ? REPORT_FILES.errors : REPORT_FILES.results;
  return (
    <article class={group.severity}>
      <h3>
        {group.title} {samples.length > 0 && <span class="count">{plural(group.count, 'row')}</span>}
      </h3>
      <p class="quiet code">
        {group.severity}: {group.code}
      </p>
      {[...Map.groupBy(cases, ({ problem }) => adviceOf(problem))].map(([advice, own]) => (
        <Fragment key={advice}>
          {own.map(({ problem, row }) => (
            <div key={problem.message} class="sample">
              {row && <Cells sample={{ row, problem }} columns={columns} />}
              <p class="message">{printable(findingOf(problem))}</p>
            </div>
          ))}
          {advice !== said && <p class="advice">{printable(advice)}</p>}
        </Fragment>
      ))}
      {unshown > 0 && (
        <p class="quiet small">{`And ${formatCount(unshown)} more${ofFile.length > 0 ? '' : ` in ${listedIn}`}.`}</p>
      )}
    </article>
  );
}

function Cells({ sample: { row, problem }, columns }: { sample: Sample; columns: Columns }): JSX.Element {
  const shown = isUnsplit(row)
    ? [{ label: 'The row as written', text: row.cells[0] ?? '', bad: true }]
    : columns
        .filter(({ name }) => name !== undefined && (name === problem.column || LANDMARKS.includes(name)))
        .map(({ index, header, name }) => ({
          label: header,
          text: row.cells[index] ?? '',
          bad: name === problem.column,
        }));
  return (
    <dl>
      <div>
        <dt>Line</dt>
        <dd>{row.line}</dd>
      </div>
      {shown.map(({ label, text, bad }) => {
        const Marking = bad ? 'mark' : Fragment;
        return (
          <div key={label}>
            <dt>{printable(shorten(label, 40))}</dt>
            <dd>
              <Marking>{printable(shorten(text, 160)) || <i>blank</i>}</Marking>
            </dd>
          </div>
        );
      })}
    </dl>
  );
}
