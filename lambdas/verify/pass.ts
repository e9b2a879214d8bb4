import type { Coverage } from '../../shared/order/observed/known.ts';
import type { Result } from '../../shared/run/formats.ts';

/** What one pass over a run's open rows goes by. */
export interface Pass {
  coverage: Coverage;
  /** What has not shown by now never will. */
  isLast: boolean;
  /** Passes are left in which to check a row that is sent after this one. */
  maySend: boolean;
  now: number;
}

/** A row's place in its batch, and its new result. */
export type ResultChange = [index: number, result: Result];
