import { z } from 'zod';
import type { Document, Documents, Format } from './documents.ts';

/** An order with an open problem, and when CJ's record says that it locks. */
export type AwaitedLock = [orderId: string, locksAt: number];

/** An item has at most 400 KB. The others follow as these are seen locked. */
const MAX_AWAITED = 3000;

const AWAITED_LOCKS: Format<AwaitedLock[]> = {
  version: 1,
  schema: z.array(z.tuple([z.string(), z.number()])),
  empty: [],
};

/**
 * The orders with open problems whose lock date has passed. A date proves no lock, and the report step has no token,
 * so it leaves them for a step that has one to read their records again.
 */
export async function ordersDueToLock(documents: Documents, companyId: string, now: number): Promise<string[]> {
  const { value } = await read(documents, companyId);
  return value.filter(([, locksAt]) => locksAt <= now).map(([orderId]) => orderId);
}

export async function awaitLocks(documents: Documents, companyId: string, locks: AwaitedLock[]): Promise<void> {
  const soonest = [...new Map(locks)].sort(([, a], [, b]) => a - b).slice(0, MAX_AWAITED);
  await documents.update(await read(documents, companyId), (stored) =>
    JSON.stringify(stored) === JSON.stringify(soonest) ? undefined : soonest,
  );
}

function read(documents: Documents, companyId: string): Promise<Document<AwaitedLock[]>> {
  return documents.get({ pk: 'awaited-locks', sk: companyId }, AWAITED_LOCKS);
}
