import { z } from 'zod';
import { detailsSchema, sentKindSchema } from '../order.ts';

/** Lists in an entry are cut to this, to keep it small. */
const REMEMBERED = 8;

/** One row's try at sending. It is kept short: DynamoDB charges a write for each 1 KB of an item. */
export const submissionSchema = z.object({
  runId: z.string(),
  line: z.number(),
  kind: sentKindSchema,
  /** Of the row as its file had it. */
  hash: z.string(),
  /** When it was tried. */
  at: z.number(),
  /** The row's own eventTime or updateTime, and if that was a bare date, when its day ends. */
  time: z.string().optional(),
  dayEnd: z.number().optional(),
  /** When its file's bytes first arrived. */
  arrivedAt: z.number().optional(),
  amount: z.string().optional(),
  currency: z.string().optional(),
  /** What CJ got. Of the oldest rows, only the amount and the currency are known. */
  order: detailsSchema.optional(),
  /** A new order as its row had it, if a correction that came first was applied to it. */
  created: detailsSchema.optional(),
  fromRefunds: z.boolean().optional(),
  /** The `sync` feed that created the order, and so answers for what it is worth. */
  source: z.string().optional(),
});
export type Submission = z.infer<typeof submissionSchema>;

/** What a run's own results remember of a try, which is all that judging it takes. */
export type Sent = Omit<Submission, 'line' | 'hash'>;

const loggedSchema = submissionSchema.extend({
  /** A `kept` row waits unsent: a correction of an order known nowhere, or an order that was cancelled first. */
  state: z.enum(['accepted', 'missing', 'rejected', 'not-sent', 'kept']),
  submissionId: z.string().optional(),
  /** When it was given up as missing, and whether its order was locked. */
  missingAt: z.number().optional(),
  locked: z.boolean().optional(),
  /** Hashes of restatements with this same updateTime whose files' arrival is not known, as 0.1.0 did not note it. */
  tied: z.array(z.string()).optional(),
});
export type Logged = z.infer<typeof loggedSchema>;

/** What the ledger remembers of an order's creation, or of its corrections. */
export const entrySchema = z.object({
  /** The latest tries, oldest first. */
  log: z.array(loggedSchema),
  /** Who may send now, and until when. */
  claim: submissionSchema.extend({ until: z.number() }).optional(),
  /** The latest restatement that asked for nothing new. It was not sent, and still counts as the order's last word. */
  repeated: submissionSchema.optional(),
  /** Hashes of content that CJ may have taken without our knowing. */
  doubted: z.array(z.string()).optional(),
  /** The commission that refunds after the lock would have saved, in cents, and the last run's part of that. */
  lostToLock: z.object({ commission: z.number(), runId: z.string(), inRun: z.number() }).optional(),
});
export type Entry = z.infer<typeof entrySchema>;

export const EMPTY_ENTRY: Entry = { log: [] };

export function lastAccepted({ log }: Entry): Logged | undefined {
  return log.findLast(({ state }) => state === 'accepted');
}

function isSameRow(a: Submission, b: Submission): boolean {
  return a.runId === b.runId && a.line === b.line;
}

/** Whether CJ may already have what is about to be sent. Only restatements of one order differ from each other. */
export function isInDoubt({ doubted = [] }: Entry, { kind, hash }: Submission): boolean {
  return kind === 'restatements' ? doubted.includes(hash) : doubted.length > 0;
}

/** A claim that was never settled may have been sent, so it leaves doubt behind. */
export function withClaim(entry: Entry, submission: Submission, until: number): Entry {
  const settled = entry.claim ? withRelease(entry, submissionSchema.parse(entry.claim), 'not-sent', true) : entry;
  // A new order's claim is written a million times over, and its content is in the run's work files.
  const slim = submission.kind === 'orders' && !submission.created && { order: undefined };
  return { ...settled, claim: { ...submission, ...slim, until } };
}

export function withAcceptance(entry: Entry, submission: Submission, submissionId: string): Entry {
  const doubted = entry.doubted?.filter((hash) => hash !== submission.hash);
  const isResend = lastAccepted(entry)?.runId === submission.runId && lastAccepted(entry)?.hash === submission.hash;
  return {
    log: appended(entry, { ...submission, state: 'accepted', submissionId }),
    repeated: isResend ? entry.repeated : undefined,
    doubted: doubted?.length ? doubted : undefined,
    lostToLock: entry.lostToLock,
  };
}

export function withRelease(
  entry: Entry,
  submission: Submission,
  state: 'rejected' | 'not-sent',
  maybeTaken: boolean,
): Entry {
  const doubted = maybeTaken ? withDoubt(entry, submission) : entry.doubted;
  return { ...entry, claim: undefined, log: appended(entry, { ...submission, state }), doubted };
}

export function withWaiting(entry: Entry, submission: Submission): Entry {
  return { ...entry, log: appended(entry, { ...submission, state: 'kept' }) };
}

/** CJ never posted what it accepted, so a later file may bring the row again, and rows that leaned on it count no more. */
export function withMissing(entry: Entry, missing: Logged, missingAt: number, locked: boolean): Entry {
  return {
    ...entry,
    log: entry.log.map((each) =>
      each === missing ? { ...missing, state: 'missing', missingAt, locked: locked || undefined } : each,
    ),
    repeated: missing === lastAccepted(entry) ? undefined : entry.repeated,
    doubted: withDoubt(entry, missing),
  };
}

/** Each export repeats a refund that came too late, so a run counts only what no run has before. */
export function withLoss(entry: Entry, commission: number, runId: string): Entry | undefined {
  const more = commission - (entry.lostToLock?.commission ?? 0);
  return more > 0 ? { ...entry, lostToLock: { commission, runId, inRun: lossIn(entry, runId) + more } } : undefined;
}

export function lossIn({ lostToLock }: Entry, runId: string): number {
  return lostToLock?.runId === runId ? lostToLock.inRun : 0;
}

/** A row's new try replaces its earlier one. The last that CJ accepted is never pushed out. */
function appended(entry: Entry, logged: Logged): Logged[] {
  const replaced = (each: Logged): boolean =>
    isSameRow(each, logged) && each.hash === logged.hash && (each.state !== 'accepted' || logged.state === 'accepted');
  const log = [...entry.log.filter((each) => !replaced(each)), logged];
  const accepted = lastAccepted({ log });
  return log.filter((each, at) => at >= log.length - REMEMBERED || each === accepted);
}

function withDoubt({ doubted = [] }: Entry, { hash }: Submission): string[] {
  return doubted.includes(hash) ? doubted : [...doubted, hash].slice(-REMEMBERED);
}

/** A run's id as people see it. */
export function shortId(runId: string): string {
  return runId.slice(0, 8);
}
