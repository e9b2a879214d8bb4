import type { Invocation } from '../../shared/aws/handler.ts';
import { inParallel, together } from '../../shared/aws/parallel.ts';
import type { Document } from '../../shared/ledger/documents.ts';
import { slotOf } from '../../shared/ledger/keys.ts';
import type { LookedUp } from '../../shared/ledger/lookup.ts';
import { WRITE_CONCURRENCY } from '../../shared/ledger/table.ts';
import type { Decided, Send } from '../../shared/order/reconcile/decision.ts';
import { plan } from '../../shared/order/reconcile/plan.ts';
import { detailsOf } from '../../shared/order/sent/content.ts';
import {
  type Entry,
  isInDoubt,
  submissionSchema,
  withAcceptance,
  withClaim,
  withRelease,
} from '../../shared/order/sent/entry.ts';
import type { OpenRun } from '../../shared/run/open-run.ts';
import { sentFor, type Task, tasksOf } from '../../shared/run/tasks.ts';
import type { Lane } from '../../shared/run/workflow.ts';
import { MINUTE_MS } from '../../shared/time/time.ts';
import { BatchResults, type Sending } from './batch-results.ts';
import type { OutgoingRow } from './sender.ts';

/** A claim outlasts its invocation by this much, which covers clock skew and a request still on its way. */
const CLAIM_MARGIN_MS = MINUTE_MS;
/** Orders looked up at a time, if fewer are wanted. */
const LEAST_READ = 100;

/** An order that this invocation alone may send. */
export interface Claimed extends Sending, OutgoingRow {
  entry: Document<Entry>;
}

/**
 * Keeps one batch's results and the ledger in step. A row that goes through cleanly costs two writes: its claim,
 * and its acceptance.
 */
export class BatchClaims {
  /** A row cannot be planned until the mirror has been brought up to date. */
  needsMirror = false;
  readonly #run: OpenRun;
  readonly #lane: Lane;
  readonly #invocation: Invocation;
  readonly #results: BatchResults;
  #untried: Task[] = [];
  #contended: Task[] = [];

  static async open(run: OpenRun, lane: Lane, invocation: Invocation): Promise<BatchClaims> {
    const [tasks, progress] = await together([
      tasksOf(run.files, lane.batch, run.kind),
      run.files.progress(lane.batch),
    ]);
    const results = new BatchResults(progress);
    const claims = new BatchClaims(run, lane, invocation, results);
    await claims.#recover(tasks);
    claims.#untried = tasks.flatMap((task) => results.remainder(task, lane.againOnly) ?? []);
    return claims;
  }

  private constructor(run: OpenRun, lane: Lane, invocation: Invocation, results: BatchResults) {
    this.#run = run;
    this.#lane = lane;
    this.#invocation = invocation;
    this.#results = results;
  }

  get hasUntried(): boolean {
    return this.#untried.length > 0;
  }

  get unsettled(): boolean {
    return this.hasUntried || this.#contended.length > 0;
  }

  retryContended(): void {
    this.#untried = this.#contended;
    this.#contended = [];
  }

  /** Claims up to `count` orders, while `hasTime`. Rows that need no sending get their results on the way. */
  async claim(count: number, hasTime: () => boolean): Promise<Claimed[]> {
    const { lookup, facts } = this.#run;
    const claimed: Claimed[] = [];
    do {
      // Reading is a fifth of the price of a refused write, and most rows of a repeated file need no more.
      const tasks = this.#untried.splice(0, Math.max(count - claimed.length, LEAST_READ));
      const decided: [LookedUp<Task>, Decided][] = [];
      const putBack: Task[] = [];
      let room = count - claimed.length;
      for (const each of await lookup.all(tasks, this.#lane.coverage)) {
        const planned = plan(each.row.request, each.known, facts, this.#invocation.now());
        this.needsMirror ||= planned.is === 'ask-cj';
        if (planned.is === 'wait') this.#contended.push(each.row);
        else if (planned.is === 'ask-cj' || (sendOf(planned) && room-- <= 0)) putBack.push(each.row);
        else decided.push([each, planned]);
      }
      this.#untried.unshift(...putBack);
      const won = await inParallel(decided, WRITE_CONCURRENCY, ([each, planned]) => this.#carryOut(each, planned));
      claimed.push(...won.filter((row) => row !== undefined));
    } while (claimed.length < count && this.hasUntried && !this.needsMirror && hasTime());
    return claimed;
  }

  /** CJ's word is saved in one write first, so that dying among the ledger's many cannot cause a resend. */
  async recordAccepted(rows: Claimed[]): Promise<void> {
    for (const row of rows) this.#results.accept(row, row.submissionId ?? '', mayBeRepeat(row));
    await this.#results.save(rows.flatMap(({ indexes }) => indexes));
    await this.#run.documents.overwrite(
      rows.map(({ entry, send, submissionId = '' }) => ({
        ...entry,
        value: withAcceptance(entry.value, send.submission, submissionId),
      })),
    );
  }

  /** Gives up the claims of rows that CJ did not accept. */
  async release(claimed: Claimed[]): Promise<void> {
    const rows = claimed.filter(({ submissionId }) => submissionId === undefined);
    await inParallel(rows, WRITE_CONCURRENCY, async (row) => {
      const { entry, send, rejection, maybeTaken } = row;
      const state = rejection ? 'rejected' : 'not-sent';
      await this.#run.documents.replace(entry, withRelease(entry.value, send.submission, state, maybeTaken));
      if (rejection) this.#results.reject(row, rejection, mayBeRepeat(row));
    });
  }

  save(): Promise<void> {
    return this.#results.save();
  }

  /** Stores what the plan rests on, and claims its order. If another run has written first, the task is planned anew. */
  async #carryOut({ row: task, stored }: LookedUp<Task>, planned: Decided): Promise<Claimed | undefined> {
    const { documents } = this.#run;
    const { decisions, refunds } = planned;
    const contended = (): undefined => void this.#contended.push(task);
    if (refunds && !(await documents.replace(stored.refunds, refunds))) return contended();
    for (const slot of ['creation', 'correction'] as const) {
      const entry = planned[slot];
      if (entry && !(await documents.replace(stored.entry(task.ref.actionTrackerId ?? 0, slot), entry)))
        return contended();
    }

    const send = sendOf(planned);
    const read = send && stored.entry(send.order.actionTrackerId, slotOf(send.submission.kind));
    const until = Math.ceil(this.#invocation.now() + this.#invocation.remainingMs() + CLAIM_MARGIN_MS);
    const entry = read && (await documents.replace(read, withClaim(read.value, send.submission, until)));
    if (send && !entry) return contended();

    const indexes: number[] = [];
    for (const [at, index] of task.indexes.entries()) {
      const decision = decisions[at] ?? decisions[0];
      if (decision?.action === 'end') this.#results.end(index, decision);
      else indexes.push(index);
    }
    return send && entry && { task, send, indexes, entry, order: send.order, maybeTaken: false };
  }

  /** Finishes the ledger writes of an invocation that died after saving CJ's answer. */
  async #recover(tasks: Task[]): Promise<void> {
    const { lookup, documents, run } = this.#run;
    const unrecorded = new Set(this.#results.unrecorded);
    const rows = tasks.flatMap((task) => {
      const result = this.#results.at(task.indexes.find((index) => unrecorded.has(index)) ?? -1);
      const sent = result && sentFor(task, result);
      return sent ? [{ ...sent, ref: sent.order, result }] : [];
    });
    await inParallel(await lookup.all(rows, this.#lane.coverage), WRITE_CONCURRENCY, ({ row, stored }) => {
      const { kind, order, result } = row;
      return documents.update(stored.entry(order.actionTrackerId, slotOf(kind)), (entry) =>
        entry.claim?.runId === run.runId && entry.claim.at === result.sentAt
          ? withAcceptance(
              entry,
              { ...submissionSchema.parse(entry.claim), order: detailsOf(order) },
              result.submissionId ?? '',
            )
          : undefined,
      );
    });
    await this.#results.save();
  }
}

export function sendOf({ decisions }: Decided): Send | undefined {
  return decisions.find((decision) => decision.action === 'send');
}

function mayBeRepeat({ maybeTaken, send, entry }: Claimed): boolean {
  return maybeTaken || send.resent === true || isInDoubt(entry.value, send.submission);
}
