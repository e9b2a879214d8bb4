import { DAY_MS, HOUR_MS, toInstant } from '../../../shared/time/time.ts';

/** CJ writes the 10th at 08:00Z on a record, and locks at 2am PST on the 11th. */
const LOCK_AFTER_DATE_MS = 26 * HOUR_MS;

/** The locking date of the month after this time's: a standard order's once it is posted, and again once extended. */
export function lockingDateAfter(time: number): string {
  const date = new Date(time);
  return toInstant(Date.UTC(date.getUTCFullYear(), date.getUTCMonth() + 1, 10, 8));
}

/** When an order with this locking date locks. With none, never. */
export function lockTimeOf(lockingDate: string | null | undefined): number {
  return lockingDate ? Date.parse(lockingDate) + LOCK_AFTER_DATE_MS : Infinity;
}

/** The latest day, counting back from now, whose orders have locked by now. */
export function lastLockedDay(now: number): string {
  let day = now;
  while (lockTimeOf(lockingDateAfter(day)) > now) day -= DAY_MS;
  return toInstant(day);
}
