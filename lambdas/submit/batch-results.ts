import type { Ending, Send } from '../../shared/order/reconcile/decision.ts';
import { hashOrder } from '../../shared/order/sent/content.ts';
import type { Result } from '../../shared/run/formats.ts';
import { sentFor, type Task } from '../../shared/run/tasks.ts';
import type { OpenProgress } from '../../shared/run/work-files.ts';

/** The rows of one order that go to CJ as one. */
export interface Sending {
  task: Task;
  send: Send;
  indexes: number[];
}

/** One batch's results, and which of its tasks are still to do. */
export class BatchResults {
  readonly #progress: OpenProgress;
  #unsaved = false;

  constructor(progress: OpenProgress) {
    this.#progress = progress;
  }

  at(index: number): Result | undefined {
    return this.#progress.results[index] ?? undefined;
  }

  /** Rows that CJ has accepted, which the ledger may not know yet. */
  get unrecorded(): number[] {
    return this.#progress.unrecorded;
  }

  /** What is left to do of a task. A correction that CJ accepted too early is only repeated. */
  remainder(task: Task, againOnly: boolean): Task | undefined {
    const isDue = (index: number): boolean => {
      const result = this.at(index);
      return result?.again === 'due' || (!againOnly && (result?.outcome ?? 'not-sent') === 'not-sent');
    };
    const indexes = task.indexes.filter(isDue);
    const first = this.at(indexes[0] ?? -1);
    const sent = first?.outcome === 'submitted' && sentFor(task, first);
    if (!sent) return indexes.length > 0 ? task : undefined;
    return { request: { kind: 'again', order: sent.order, sentAt: first.sentAt ?? 0 }, ref: sent.order, indexes };
  }

  end(index: number, { action, otherwise, ...result }: Ending): void {
    const ending = otherwise && { outcome: otherwise.outcome, cause: otherwise.cause };
    this.#conclude(index, { ...result, otherwise: ending });
  }

  reject({ send: { value, stake, locksAt }, indexes }: Sending, message: string, resent: boolean): void {
    for (const [at, index] of indexes.entries()) {
      const remarks = { value, stake, locksAt, resent: resent || undefined, shared: at > 0 || undefined };
      this.#conclude(index, { outcome: 'rejected', cause: { code: 'cj-rejected', message }, ...remarks });
    }
  }

  accept({ task: { request }, send, indexes }: Sending, submissionId: string, resent: boolean): void {
    const { order, submission, warnings, value, stake, locksAt } = send;
    const accepted = { submissionId, sentAt: submission.at, resent: resent || undefined };
    const isAsWritten = 'row' in request && (order === request.row.order || hashOrder(order) === submission.hash);
    const result: Result = {
      outcome: 'submitted',
      ...accepted,
      sent: isAsWritten ? undefined : { kind: submission.kind, order },
      warnings: warnings?.length ? warnings : undefined,
      orderUnseen: send.orderUnseen || undefined,
      cancels: send.cancels || undefined,
      value,
      stake,
      locksAt,
    };
    for (const [at, index] of indexes.entries()) {
      const first = request.kind === 'again' && this.at(index);
      this.#set(index, first ? { ...first, ...accepted, again: 'done' } : { ...result, shared: at > 0 || undefined });
    }
  }

  async save(unrecorded: number[] = []): Promise<void> {
    const isChanged = this.#unsaved || unrecorded.length !== this.#progress.unrecorded.length;
    this.#progress.unrecorded = unrecorded;
    if (isChanged) await this.#progress.save();
    this.#unsaved = false;
  }

  /** Ends a row that is not accepted now. One that was accepted before stays so. */
  #conclude(index: number, result: Result): void {
    const first = this.at(index);
    this.#set(index, first?.submissionId ? { ...first, again: 'done' } : result);
  }

  #set(index: number, result: Result): void {
    this.#progress.results[index] = result;
    this.#unsaved = true;
  }
}
