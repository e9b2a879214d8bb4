import type { OrderName } from '../order.ts';
import { EMPTY_ENTRY, type Entry, type Logged, lastAccepted, type Sent } from '../sent/entry.ts';
import { predates } from '../sent/precedence.ts';
import { type Comparison, compare, compareAmount } from './compare.ts';
import { type Change, OrderHistory, postedSince, sign } from './history.ts';
import type { Known, RunFacts } from './known.ts';
import { unitOf } from './record.ts';
import { restatementPosting } from './restatement-posting.ts';

/** What has become of a row that CJ accepted. */
export type Fate =
  | 'posted'
  /** Its run is still looking for it. */
  | 'pending'
  /** Its run has ended, and the mirror shows no trace of it, or the run could not look. */
  | 'lost'
  /** Nothing can show: the mode is test, or the mirror cannot be read or does not reach back to it. */
  | 'presumed'
  /** Only an up-to-date mirror can tell. */
  | 'unknown';

/** What CJ holds of one order under one tracker, or soon will: the ledger's side and CJ's own, put together. */
export class Observed {
  readonly name: OrderName;
  readonly creation: Entry;
  readonly correction: Entry;
  readonly history: OrderHistory;
  readonly #postings = new Map<Sent, Change | undefined>();

  constructor(
    { enterpriseId, actionTrackerId, orderId }: OrderName,
    readonly known: Known,
    readonly run: RunFacts,
    readonly now: number,
  ) {
    const entries = known.entries.get(actionTrackerId);
    this.name = { enterpriseId, actionTrackerId, orderId };
    this.creation = entries?.creation ?? EMPTY_ENTRY;
    this.correction = entries?.correction ?? EMPTY_ENTRY;
    this.history = new OrderHistory(known.records.filter(({ tracker }) => tracker === actionTrackerId));
  }

  /** The new order that CJ accepted, unless CJ is known to have dropped it. */
  get created(): Logged | undefined {
    const created = lastAccepted(this.creation);
    return created && !(this.known.coverage.is === 'read' && this.fateOf(created) === 'lost') ? created : undefined;
  }

  /** Whether that went with a restatement applied, which had come before it. */
  get wasSentRestated(): boolean {
    const { created: asItsRowHadIt, fromRefunds } = this.created ?? {};
    return asItsRowHadIt !== undefined && !fromRefunds;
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
    return corrected?.kind === 'cancellations' && this.fateOf(corrected) !== 'lost' ? corrected : undefined;
  }

  /** The last thing that CJ was told of the order. */
  get lastSent(): Logged | undefined {
    return this.corrected ?? this.created;
  }

  /** The restatements that rows of a file asked for and that CJ has not lost, as opposed to those that refunds made. */
  get restatementRows(): Logged[] {
    return this.correction.log.filter(
      (each) =>
        each.state === 'accepted' && each.kind === 'restatements' && !each.fromRefunds && this.fateOf(each) !== 'lost',
    );
  }

  /** Whether an up-to-date mirror and the ledger both lack the order. */
  get isKnownNowhere(): boolean {
    const { coverage, records } = this.known;
    return coverage.is === 'read' && records.length === 0 && !this.created && !this.creation.claim;
  }

  /** Whether CJ may yet post something else than the last that it accepted, so that what it holds now proves nothing. */
  get isInFlux(): boolean {
    const { correction, corrected } = this;
    const isUnsettled = (each: Logged): boolean =>
      each.state === 'not-sent' &&
      each.hash !== corrected?.hash &&
      this.mayHaveReached(each) &&
      each.at >= (corrected?.at ?? 0);
    return correction.claim !== undefined || correction.log.some(isUnsettled);
  }

  /** Whether another run is sending the order now. */
  isClaimed(slot: 'creation' | 'correction'): boolean {
    const { claim } = this[slot];
    return claim !== undefined && claim.runId !== this.run.runId && claim.until > this.now;
  }

  fateOf(sent: Sent): Fate {
    const { coverage, runs } = this.known;
    if (this.run.mode === 'test') return 'presumed';
    const isSeen = sent.kind === 'orders' ? this.history.records.length > 0 : this.postingOf(sent) !== undefined;
    if (isSeen) return 'posted';
    const stage = runs.get(sent.runId)?.stage;
    if (stage === 'open') return 'pending';
    if (coverage.is === 'unasked') return 'unknown';
    if (sent.kind === 'restatements' && this.holds(sent)) return 'posted';
    return stage === 'unchecked' || (coverage.is === 'read' && coverage.since <= sent.at) ? 'lost' : 'presumed';
  }

  /** A row as a fact names it. */
  cite(sent: Sent): { about: Sent; isPending: boolean } {
    return { about: sent, isPending: this.fateOf(sent) === 'pending' };
  }

  /** Whether CJ has this row or still may, and has put no older one on top of it. */
  stands(sent: Sent): boolean {
    return this.fateOf(sent) !== 'lost' && !this.isOverwritten(sent);
  }

  compare({ order, amount, currency }: Sent, { holding }: Change): Comparison | undefined {
    if (!holding) return undefined;
    const { account } = this.run;
    return order ? compare(order, holding, account) : compareAmount({ amount, currency }, holding, account);
  }

  fits(sent: Sent, change: Change): boolean {
    const comparison = this.compare(sent, change);
    return comparison !== undefined && !comparison.difference;
  }

  /** Whether CJ holds just this now, beyond doubt. */
  holds(sent: Sent): boolean {
    const { latest } = this.history;
    const comparison = latest && this.compare(sent, latest);
    return comparison?.full === true && !comparison.difference;
  }

  /** The change at CJ that shows a row as posted. */
  postingOf(sent: Sent): Change | undefined {
    if (!this.#postings.has(sent)) this.#postings.set(sent, this.#findPosting(sent));
    return this.#postings.get(sent);
  }

  #findPosting(sent: Sent): Change | undefined {
    if (sent.kind === 'cancellations') return this.#reversalFor(sent);
    if (sent.kind === 'restatements') return restatementPosting(sent, this);
    const mayBeOwn = ({ record }: Change): boolean => !this.isUnprovable(sent) || postedSince(record, sent.at);
    return this.history.changes.find((change) => this.fits(sent, change) && mayBeOwn(change));
  }

  /** A new order that was sent corrected, in a currency in which it cannot be told from the one that CJ's tag saw. */
  isUnprovable({ created, currency }: Sent): boolean {
    return created !== undefined && unitOf(currency, this.run.account.currency) === undefined;
  }

  /** Whether CJ took this try, or may have. */
  mayHaveReached({ state, hash }: Logged): boolean {
    return state === 'accepted' || (state === 'not-sent' && (this.correction.doubted?.includes(hash) ?? false));
  }

  /** Whether CJ posted an older correction on top of this one's change, and so holds the older one now. */
  isOverwritten(sent: Sent): boolean {
    const { latest } = this.history;
    if (!latest || !this.postingOf(sent) || this.fits(sent, latest)) return false;
    return this.correction.log.some(
      (each) => each.at < sent.at && each.kind === 'restatements' && this.postingOf(each) === latest,
    );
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
