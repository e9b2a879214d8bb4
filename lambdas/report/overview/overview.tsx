import Big from 'big.js';
import type { JSX } from 'preact';
import { formatMoney } from '../../../shared/order/cents.ts';
import { formatCount, listed, plural, printable } from '../../../shared/text/text.ts';
import { renderDocument } from '../page/document.tsx';
import { Feeds } from './feeds.tsx';
import { DAYS_SHOWN, firstDay, type ListedRun, needy } from './listed-run.ts';
import { FollowedUp, NeedsPerson, nextLock, stakeOf } from './needs-person.tsx';
import { dayAndTime, longDay, type View, ViewContext } from './run-parts.tsx';
import { OVERVIEW_STYLES } from './styles.ts';
import { openTrouble, troubleIn } from './trouble.ts';

export interface OverviewProps extends View {
  /** In order of arrival. On a partner's page, only the partner's own. */
  runs: ListedRun[];
  /** That of the digest that the runs are from. */
  revision: number;
}

export function renderOverview({ runs, revision, ...view }: OverviewProps): string {
  const open = openTrouble(runs, view.now);
  const since = firstDay(view.now);
  const followed = troubleIn(runs).filter(({ followedBy }) => followedBy && followedBy.receivedAt >= since);
  const name = view.partner ? `Files from ${printable(view.partner)}` : 'All files';
  const headline =
    open.length === 0
      ? 'Nothing needs a person.'
      : `${plural(open.length, 'file')} ${open.length === 1 ? 'needs' : 'need'} a person.`;

  return renderDocument(
    `${name}: ${headline}`,
    OVERVIEW_STYLES,
    <ViewContext.Provider value={view}>
      <header class={open.length === 0 ? 'success' : 'failure'} data-revision={revision}>
        <p class="quiet">
          {name}, as of {dayAndTime(view.now)} UTC
        </p>
        <h1>{headline}</h1>
        <Standing open={open} runs={runs} view={view} />
      </header>
      <NeedsPerson runs={open} />
      <FollowedUp troubles={followed} />
      <Feeds runs={runs} />
      <footer>
        This page is rewritten with each report, so it grows old when no files come. A file is listed as needing a
        person for {DAYS_SHOWN} days, or until its first order locks if that is later. Days and times are in UTC.
      </footer>
    </ViewContext.Provider>,
  );
}

/** The revision that a page was rendered with. Users' text cannot hold a bare quote, so it cannot forge this. */
export function revisionOf(page: string): number {
  return Number(/ data-revision="(\d+)"/.exec(page)?.[1] ?? 0);
}

function Standing({ open, runs, view }: { open: ListedRun[]; runs: ListedRun[]; view: View }): JSX.Element {
  const live = open.filter(({ mode }) => mode === 'live');
  const rows = live.reduce((sum, run) => sum + needy(run), 0);
  const totals = new Map<string, Big>();
  for (const [currency, amount] of live.flatMap((run) => Object.entries(stakeOf(run)))) {
    totals.set(currency, new Big(amount).plus(totals.get(currency) ?? 0));
  }
  const money = [...totals].map(([currency, total]) => formatMoney(total.toFixed(2), currency));
  const lock = Math.min(...live.map((run) => nextLock(run, view.now)));
  const checking = runs.filter(({ stage }) => stage !== 'done').length;

  const sentences = [
    rows > 0 &&
      `${plural(rows, 'row')} ${rows === 1 ? 'waits' : 'wait'}${money.length > 0 ? `, with ${listed(money, 'and')} at stake` : ''}.`,
    lock < Infinity && `The next order locks on ${longDay(lock)}, and CJ takes no correction of it after that.`,
    checking > 0 && `${formatCount(checking)} ${checking === 1 ? 'file is' : 'files are'} still being checked with CJ.`,
  ];
  return <p>{sentences.filter(Boolean).join(' ')}</p>;
}
