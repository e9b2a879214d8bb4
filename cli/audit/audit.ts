import type { Config } from '../../shared/config/config.ts';
import { type Account, usualLookbackDays } from '../../shared/order/account.ts';
import type { RunFacts } from '../../shared/order/observed/known.ts';
import type { Problem } from '../../shared/outcomes/problems.ts';
import type { FileFacts } from '../../shared/reading/file-facts.ts';
import { DAY_MS, MINUTE_MS, toDay } from '../../shared/time/time.ts';
import { UsageError } from '../exit.ts';
import { auditQuery, CjSide, type Month } from './cj-side.ts';
import type { Examination } from './examine.ts';
import { type Extensions, extensionsFor } from './extensions.ts';
import { type Matched, matchOrders } from './match-orders.ts';
import { noRecords, type ReadCj } from './read-cj.ts';
import { type Export, readShopSide, type Span } from './shop-side.ts';

/** CJ's clock and the shop's may be a time zone apart. */
const MARGIN_MS = DAY_MS;
/** One row with a wrong year must not cost thousands of calls. */
const OLDEST_MS = 3650 * DAY_MS;

export interface Audit extends Matched {
  at: number;
  files: string[];
  account: Account & { companyId: string };
  /** Nothing for a feed of refunds, or an export with no dates. */
  span: Span | undefined;
  onlyRefunds: boolean;
  /** CJ was read from then on. */
  since: number;
  months: Month[];
  extensions: Extensions | undefined;
  warnings: Problem[];
}

/** Holds an export against CJ's records. It throws unless both were read to their ends. */
export async function runAudit(given: Export, readCj: ReadCj, scratch: string, now: number): Promise<Audit> {
  const { files, feed, config } = given;
  const shop = await readShopSide(given, scratch, now);
  const account = accountOf(shop.facts, config);
  const onlyRefunds = shop.facts.kind === 'refunds';
  const span = onlyRefunds ? undefined : shop.span;

  // The pipeline's own days, and the export's in whole months. Corrections post later, so the reading goes up to now,
  // and a little beyond for a clock that is slow.
  const lookback = now - (config.lookbackDays ?? usualLookbackDays(account)) * DAY_MS - MINUTE_MS;
  const since = span ? Math.max(Math.min(lookback, startOfMonth(span.first) - MARGIN_MS), now - OLDEST_MS) : lookback;
  const cj = new CjSide();
  const range = { since, before: now + MINUTE_MS };
  for await (const page of readCj(auditQuery(account.companyId), range)) cj.add(page);
  if (cj.records === 0) throw noRecords(account.companyId, `since ${toDay(since)}`);

  const run = firstLiveRun(shop.facts, feed, account, now);
  const examination: Examination = { account, run, coverage: { is: 'read', since }, lookback, now, onlyRefunds };
  const matched = await matchOrders({ ...shop, span }, cj.orders, examination);
  const toBeCorrected = new Set(matched.orders.flatMap(({ orderId, correction }) => (correction ? orderId : [])));
  const [from, to] = [monthOf(span?.first ?? since), monthOf(span?.last ?? now)];
  return {
    ...matched,
    at: now,
    files,
    account,
    span,
    onlyRefunds,
    since,
    months: [...cj.months.values()]
      .filter(({ month }) => month >= from && month <= to)
      .sort((a, b) => a.month.localeCompare(b.month)),
    extensions: matched.mismatch ? undefined : extensionsFor(cj.orders, toBeCorrected, account, now),
    warnings: shop.warnings,
  };
}

function accountOf({ account: named }: FileFacts, { accounts }: Config): Audit['account'] {
  const fitting = accounts.filter(({ enterpriseId }) => !named || enterpriseId === named.enterpriseId);
  const [account] = fitting;
  const companyId = account?.companyId ?? named?.companyId;
  if (account && companyId && fitting.length === 1) return { ...account, companyId };
  throw new UsageError(
    'An audit needs one account with a "companyId" under "accounts" in the config. With several, give the feed\'s ' +
      'enterpriseId in its "values".',
  );
}

function firstLiveRun(facts: FileFacts, feed: string, account: Account, now: number): RunFacts {
  return {
    runId: 'audit',
    mode: 'live',
    arrivedAt: now,
    partner: undefined,
    permittedTrackers: undefined,
    feed,
    allChannels: facts.allChannels ?? false,
    retried: false,
    columns: new Set([...facts.columns.flatMap(({ name }) => name ?? []), ...(facts.suppliedColumns ?? [])]),
    account,
  };
}

export function monthOf(time: number): string {
  return toDay(time).slice(0, 7);
}

function startOfMonth(time: number): number {
  return Date.parse(monthOf(time));
}
