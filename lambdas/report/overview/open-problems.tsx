import type { JSX } from 'preact';
import { useContext } from 'preact/hooks';
import { OVERVIEW_FILES } from '../../../shared/reports/files.ts';
import { showSums } from '../../../shared/reports/money-text.ts';
import { formatCount, printable, shorten } from '../../../shared/text/text.ts';
import { toDay } from '../../../shared/time/time.ts';
import { atStake } from '../register/at-stake.ts';
import { isOfFile, type Tracked, titleOf } from '../register/problem.ts';
import { FileName, ReportLinks, shortDay, ViewContext } from './parts.tsx';

/** So many stand open, and so many more are folded away. open.csv has them all. */
const SHOWN = 10;
const FOLDED = 190;

export function OpenProblems({ open }: { open: Tracked[] }): JSX.Element | null {
  const { partner } = useContext(ViewContext);
  if (open.length === 0) return null;
  const folded = open.slice(SHOWN, SHOWN + FOLDED);
  const list = (problems: Tracked[]): JSX.Element[] => problems.map((each) => <Entry key={each.id} problem={each} />);
  return (
    <section id="open-problems">
      <h2>Open problems, soonest lock first</h2>
      <article>
        {list(open.slice(0, SHOWN))}
        {folded.length > 0 && (
          <details>
            <summary>The next {formatCount(folded.length)}</summary>
            {list(folded)}
          </details>
        )}
      </article>
      <p class="quiet small">
        <a href={OVERVIEW_FILES.problems}>{OVERVIEW_FILES.problems}</a>, beside this page, has them all. A problem
        closes by itself once a later row settles it, or its order is cancelled or locked.{' '}
        {!partner && (
          <>
            To close one as it is, run <span class="code">cj-drop dismiss</span> with its order's id.
          </>
        )}
      </p>
    </section>
  );
}

function Entry({ problem }: { problem: Tracked }): JSX.Element {
  const { now } = useContext(ViewContext);
  const { orderId, id, message, locksAt, firstSeen, lastSeen, source } = problem;
  const { commission, orderValue } = atStake([problem]);
  const subject = isOfFile(problem) ? 'A whole file' : 'A row with no usable order id';
  const seen =
    toDay(firstSeen) === toDay(lastSeen) ? shortDay(lastSeen) : `${shortDay(firstSeen)} to ${shortDay(lastSeen)}`;
  return (
    <div class="problem">
      <div>
        <h3>{orderId ? `Order ${printable(shorten(orderId, 100))}` : subject}</h3>
        <p class="title">{titleOf(problem)}</p>
      </div>
      <dl class="small">
        {commission && <Fact label="Commission" text={showSums(commission)} />}
        {orderValue && <Fact label="Order value" text={showSums(orderValue)} />}
        {locksAt && <Fact label={locksAt > now ? 'Locks' : 'Was due to lock'} text={shortDay(locksAt)} />}
      </dl>
      <p class="small wide">{printable(shorten(message, 1000))}</p>
      <p class="foot small wide">
        <span class="quiet">
          Seen {seen} in <FileName run={source} />
          {!orderId && (
            <>
              . Its id is <span class="code">{id}</span>
            </>
          )}
        </span>
        <ReportLinks run={source} />
      </p>
    </div>
  );
}

function Fact({ label, text }: { label: string; text: string }): JSX.Element {
  return (
    <div>
      <dt>{label}</dt>
      <dd>{text}</dd>
    </div>
  );
}
