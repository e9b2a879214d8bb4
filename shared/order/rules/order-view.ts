import { quoted } from '../../text/text.ts';
import { DAY_MS, toDay } from '../../time/time.ts';
import { type Comparison, compare, compareAmount } from '../observed/compare.ts';
import { type Change, OrderHistory, postedSince, sign } from '../observed/history.ts';
import type { Known, RunFacts } from '../observed/known.ts';
import { unitOf } from '../observed/record.ts';
import { restatementPosting } from '../observed/restatement-posting.ts';
import type { OrderName } from '../order.ts';
import { EMPTY_ENTRY, type Entry, type Logged, lastAccepted, type Sent, shortId } from '../sent/entry.ts';

/** What has become of a row that CJ accepted. */
export type Standing =
  | 'posted'
  /** Its run is still looking for it. */
  | 'pending'
  /** Its run has ended, and the mirror shows no trace of it, or the run could not look. */
  | 'lost'
  /** Nothing can show: the mode is test, or the mirror cannot be read or does not reach back to it. */
  | 'presumed'
  /** Only an up-to-date mirror can tell. */
  | 'unknown';

/** One order under one tracker, with the ledger's side and CJ's put together. Plan and judge both see it this way. */
export class OrderView {
  readonly creation: Entry;
  readonly correction: Entry;
  readonly history: OrderHistory;

  constructor(
    readonly name: OrderName,
    readonly known: Known,
    readonly run: RunFacts,
    readonly now: number,
  ) {
    const entries = known.entries.get(name.actionTrackerId);
    this.creation = entries?.creation ?? EMPTY_ENTRY;
    this.correction = entries?.correction ?? EMPTY_ENTRY;
    this.history = new OrderHistory(known.records.filter(({ tracker }) => tracker === name.actionTrackerId));
  }

  /** For messages. */
  get id(): string {
    return quoted(this.name.orderId);
  }

  /** The new order that CJ accepted, unless CJ is known to have dropped it. */
  get created(): Logged | undefined {
    const created = lastAccepted(this.creation);
    return created && !(this.known.coverage.is === 'read' && this.standingOf(created) === 'lost') ? created : undefined;
  }

  /** The last correction that CJ accepted. A cancellation from before the order was placed is of some other order. */
  get corrected(): Logged | undefined {
    const created = lastAccepted(this.creation);
    const isStale = (each: Logged): boolean =>
      created !== undefined && each.kind === 'cancellations' && each.at <= created.at && predates(each, created.time);
    return this.correction.log.findLast((each) => each.state === 'accepted' && !isStale(each));
  }

  /** That correction, if it is a cancellation and has not been lost. */
  get cancellation(): Logged | undefined {
    const { corrected } = this;
    return corrected?.kind === 'cancellations' && this.standingOf(corrected) !== 'lost' ? corrected : undefined;
  }

  compare({ order, amount, currency }: Sent, { holding }: Change): Comparison | undefined {
    if (!holding) return undefined;
    const { account } = this.run;
    return order ? compare(order, holding, account) : compareAmount({ amount, currency }, holding, account);
  }

  fits(submission: Sent, change: Change): boolean {
    const comparison = this.compare(submission, change);
    return comparison !== undefined && !comparison.difference;
  }

  /** Whether CJ holds just this now, beyond doubt. */
  holds(submission: Sent): boolean {
    const { latest } = this.history;
    const comparison = latest && this.compare(submission, latest);
    return comparison?.full === true && !comparison.difference;
  }

  /** The change at CJ that shows a row as posted. */
  postingOf(submission: Sent): Change | undefined {
    const { changes } = this.history;
    if (submission.kind === 'cancellations') return this.#reversalFor(submission);
    if (submission.kind === 'orders') {
      const mayBeOwn = ({ record }: Change): boolean =>
        !this.isUnprovable(submission) || postedSince(record, submission.at);
      return changes.find((change) => this.fits(submission, change) && mayBeOwn(change));
    }
    return restatementPosting(submission, this);
  }

  /** A new order that was sent corrected, in a currency in which it cannot be told from the one that CJ's tag saw. */
  isUnprovable({ created, currency }: Sent): boolean {
    return created !== undefined && unitOf(currency, this.run.account.currency) === undefined;
  }

  standingOf(submission: Sent): Standing {
    const { coverage, runs } = this.known;
    if (this.run.mode === 'test') return 'presumed';
    const isSeen =
      submission.kind === 'orders' ? this.history.records.length > 0 : this.postingOf(submission) !== undefined;
    if (isSeen) return 'posted';
    const stage = runs.get(submission.runId)?.stage;
    if (stage === 'open') return 'pending';
    if (coverage.is === 'unasked') return 'unknown';
    if (submission.kind === 'restatements' && this.holds(submission)) return 'posted';
    return stage === 'unchecked' || (coverage.is === 'read' && coverage.since <= submission.at) ? 'lost' : 'presumed';
  }

  /** Whether CJ took this try, or may have. */
  mayHaveReached({ state, hash }: Logged): boolean {
    return state === 'accepted' || (state === 'not-sent' && (this.correction.doubted?.includes(hash) ?? false));
  }

  /** Whether CJ posted an older correction on top of this one's change, and so holds the older one now. */
  isOverwritten(submission: Sent): boolean {
    const { latest } = this.history;
    if (!latest || !this.postingOf(submission) || this.fits(submission, latest)) return false;
    return this.correction.log.some(
      (each) => each.at < submission.at && each.kind === 'restatements' && this.postingOf(each) === latest,
    );
  }

  /** Whether this run's sender may be told of another row. A partner hears only of its own. */
  mayTell({ runId }: Pick<Sent, 'runId'>): boolean {
    return this.run.partner === undefined || this.known.runs.get(runId)?.partner === this.run.partner;
  }

  /** When a row was sent and by which run, for whoever may know. */
  whenSent(submission: Sent): string {
    return this.mayTell(submission) ? `on ${toDay(submission.at)} (run ${shortId(submission.runId)})` : 'earlier';
  }

  /** The end of a sentence about a row that was accepted, if it may yet come to nothing. */
  caveat(submission: Sent): string {
    if (this.standingOf(submission) !== 'pending') return '';
    const where = this.mayTell(submission) ? `: the report of run ${shortId(submission.runId)} will say` : '';
    return ` That is not confirmed yet${where}.`;
  }

  /** With no original in sight, an old reversal may be a partial correction by hand. Only a new one counts. */
  #reversalFor({ at }: Sent): Change | undefined {
    const { latest } = this.history;
    if (!latest || latest.holding) return latest?.holding?.isEmpty ? latest : undefined;
    const tries = this.correction.log.filter((each) => each.kind === 'cancellations' && this.mayHaveReached(each));
    const firstTry = Math.min(at, ...tries.map((each) => each.at));
    return sign(latest.record) < 0 && postedSince(latest.record, firstTry) ? latest : undefined;
  }
}

/** Whether a correction is dated on a day before that of `eventTime`. */
export function predates({ time, dayEnd }: Pick<Sent, 'time' | 'dayEnd'>, eventTime: string | undefined): boolean {
  const endOfDay = dayEnd ?? (Math.floor(Date.parse(time ?? '') / DAY_MS) + 1) * DAY_MS;
  return endOfDay <= Date.parse(eventTime ?? '');
}
