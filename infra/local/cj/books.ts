import Big from 'big.js';
import type { Account } from '../../../shared/order/account.ts';
import { type Order, type OrderName, orderKey, type SentKind } from '../../../shared/order/order.ts';
import { MINUTE_MS } from '../../../shared/time/time.ts';
import type { Behaviour } from './behaviour.ts';
import { lastLockedDay, lockingDateAfter, lockTimeOf } from './calendar.ts';
import { type Publisher, recordOf, type SimulatedRecord, sumOf, totalsOf } from './records.ts';

export interface Holding {
  /** The order as it now stands. Nothing once it is cancelled. */
  state: Order | undefined;
  locked: boolean;
}

interface Pending {
  kind: SentKind;
  order: Order;
  dueAt: number;
  /** A correction that came before its order had posted. */
  early: boolean;
}

interface Action {
  state: Order | undefined;
  /** All of the order's records, the original first. */
  records: [SimulatedRecord, ...SimulatedRecord[]];
  /** Where those begin that have not been reversed, and so add up to the state. */
  standsFrom: number;
  publisher: Publisher;
}

/** What CJ does, an hour or so later and in silence, with the orders that it has accepted. */
export class Books {
  /** In the order of their commission ids. */
  readonly records: SimulatedRecord[] = [];
  /** Time that has been skipped. */
  skippedMs = 0;
  readonly #behaviour: Behaviour;
  readonly #actions = new Map<string, Action>();
  #pending: Pending[] = [];
  /** For each order, when the last of its corrections is due. */
  readonly #correctedBy = new Map<string, number>();
  /** Corrections that are due, and kept until their order posts. */
  readonly #held = new Map<string, Pending[]>();
  /** No order locks before this time. */
  #nextLock = Infinity;

  constructor(behaviour: Behaviour) {
    this.#behaviour = behaviour;
  }

  accept(kind: SentKind, order: Order): void {
    const { delays, postingDelayMinutes } = this.#behaviour;
    const key = keyOf(order);
    let dueAt = this.skippedMs + (delays(order, kind) ?? postingDelayMinutes) * MINUTE_MS;
    if (kind !== 'orders') {
      // However late one is, an order's corrections are applied in the order in which they were accepted.
      dueAt = Math.max(dueAt, this.#correctedBy.get(key) ?? 0);
      this.#correctedBy.set(key, dueAt);
    }
    this.#pending.push({ kind, order, dueAt, early: kind !== 'orders' && !this.#actions.has(key) });
  }

  /** Lets time pass, posts what has come due, and locks the orders whose day has come by CJ's clock. */
  skip(milliseconds: number): void {
    this.skippedMs += milliseconds;
    const due = this.#pending.filter(({ dueAt }) => dueAt <= this.skippedMs).sort((a, b) => a.dueAt - b.dueAt);
    this.#pending = this.#pending.filter(({ dueAt }) => dueAt > this.skippedMs);
    const now = this.#behaviour.now();
    for (const pending of due) {
      this.#lockUpTo(this.#behaviour.nowIncludesSkips ? now - (this.skippedMs - pending.dueAt) : now);
      if (this.#behaviour.drops(pending.order, pending.kind)) continue;
      if (pending.kind === 'orders') this.#create(pending.order);
      else this.#correct(pending);
    }
    this.#lockUpTo(now);
  }

  /**
   * Records an order as CJ's web tag would: with no request. It is posted now, however old its event, unless a
   * `postingDate` is given. That decides when it locks, which may be at once.
   */
  track(order: Order, overrides: Partial<SimulatedRecord> = {}): SimulatedRecord {
    const { isPastLock, now } = this.#behaviour;
    return this.#open(order, { ...(isPastLock(order) && { postingDate: lastLockedDay(now()) }), ...overrides });
  }

  /**
   * Lowers an order as a person would in CJ's web interface, so that its amount less all its discounts is `value`. That
   * posts one record, of the difference and with no items. With '0' the order ends cancelled. Says whether CJ allowed
   * it: the order must be open, and worth more.
   */
  correctByHand(name: OrderName, value: string): boolean {
    const action = this.#actions.get(keyOf(name));
    if (!action?.state || isLocked(action)) return false;
    const { state } = action;
    const { gross, discounts } = totalsOf(state);
    const difference = discounts.plus(value).minus(gross);
    if (difference.gte(0)) return false;

    const change = { ...state, amount: difference.toFixed(2), discount: undefined, items: undefined };
    const isAll = new Big(value).eq(0);
    const all = isAll ? sumOf(action.records.slice(action.standsFrom), -1) : {};
    this.#postTo(action, { ...change, correctionReason: 'Other' }, { ...all, items: [] });
    action.state = isAll ? undefined : { ...state, amount: gross.plus(difference).toFixed(2) };
    return true;
  }

  /** Locks an order before its day. Its records change in place, so a reader of new records sees nothing. */
  lock(name: OrderName): void {
    amend(this.#actions.get(keyOf(name)), { actionStatus: 'locked' });
  }

  /** Puts an order's lock off by a month, also in place. Says whether CJ allowed it: once, and before any correction. */
  extend(name: OrderName): boolean {
    const action = this.#actions.get(keyOf(name));
    const { actionStatus, lockingDate } = action?.records[0] ?? {};
    if (action?.records.length !== 1 || actionStatus !== 'new' || !lockingDate) return false;
    amend(action, { actionStatus: 'extended', lockingDate: lockingDateAfter(Date.parse(lockingDate)) });
    return true;
  }

  /** What CJ really holds of an order. Nothing if it never had it. */
  holding(name: OrderName): Holding | undefined {
    const action = this.#actions.get(keyOf(name));
    return action && { state: action.state, locked: isLocked(action) };
  }

  #create(order: Order): void {
    const attributed =
      order.cjEvent !== undefined || (order.adId !== undefined && order.promotionalPropertyId !== undefined);
    if (attributed && !this.#actions.has(keyOf(order))) this.#open(order, {});
  }

  #open(order: Order, overrides: Partial<SimulatedRecord>): SimulatedRecord {
    const key = keyOf(order);
    const publisher = this.#behaviour.publisherOf(order);
    const original = this.#post(order, publisher, overrides);
    const action: Action = { state: order, records: [original], standsFrom: 0, publisher };
    this.#actions.set(key, action);
    this.#lockIfDue(action, this.#behaviour.now());
    for (const pending of this.#held.get(key) ?? []) this.#correct(pending);
    this.#held.delete(key);
    return original;
  }

  #lockUpTo(time: number): void {
    if (time < this.#nextLock) return;
    this.#nextLock = Infinity;
    for (const action of this.#actions.values()) this.#lockIfDue(action, time);
  }

  #lockIfDue(action: Action, time: number): void {
    if (isLocked(action)) return;
    const locksAt = lockTimeOf(action.records[0].lockingDate);
    if (locksAt <= time) amend(action, { actionStatus: 'locked' });
    else this.#nextLock = Math.min(this.#nextLock, locksAt);
  }

  #correct(pending: Pending): void {
    const { kind, order, early } = pending;
    const { holdsEarlyCorrections, newStateIsOriginal, cancellationAddsZeroRecord } = this.#behaviour;
    const key = keyOf(order);
    const action = this.#actions.get(key);
    if (early && !holdsEarlyCorrections) return;
    if (!action) this.#held.set(key, [...(this.#held.get(key) ?? []), pending]);
    if (!action?.state || isLocked(action)) return;
    const openEnded = this.#accountOf(order)?.actionTrackers[order.actionTrackerId]?.openEnded;
    if (openEnded !== undefined && openEnded !== (order.status !== undefined)) return;

    const standing = action.records.slice(action.standsFrom);
    const before = { ...action.state, correctionReason: order.correctionReason, status: order.status };
    const { validationStatus } = this.#postTo(action, before, sumOf(standing, -1));
    // The status is the order's, so its earlier records show the new one too.
    amend(action, { validationStatus });
    action.standsFrom = action.records.length;
    action.state = kind === 'restatements' ? order : undefined;
    if (action.state) this.#postTo(action, order, { original: newStateIsOriginal });
    else if (cancellationAddsZeroRecord) this.#postTo(action, before, sumOf(standing, 0));
  }

  /** Posts a correction's record, which has its original's dates and status. */
  #postTo(action: Action, order: Order, overrides: Partial<SimulatedRecord>): SimulatedRecord {
    const { originalActionId, eventDate, lockingDate, actionStatus, publisherId, websiteId, aid } = action.records[0];
    const inherited = { originalActionId, eventDate, lockingDate, actionStatus, publisherId, websiteId, aid };
    const record = this.#post(order, action.publisher, { original: false, ...inherited, ...overrides });
    action.records.push(record);
    return record;
  }

  #post(order: Order, publisher: Publisher, overrides: Partial<SimulatedRecord>): SimulatedRecord {
    const { saleIsAfterDiscount, now } = this.#behaviour;
    const at = overrides.postingDate ? Date.parse(overrides.postingDate) : now();
    const posting = { id: 3_000_000_001 + this.records.length, at, saleIsAfterDiscount, publisher };
    const record = Object.assign(recordOf(order, this.#accountOf(order), posting), overrides);
    this.records.push(record);
    return record;
  }

  #accountOf({ enterpriseId }: Order): Account | undefined {
    return this.#behaviour.accounts.find((account) => account.enterpriseId === enterpriseId);
  }
}

function amend(action: Action | undefined, change: Partial<SimulatedRecord>): void {
  for (const record of action?.records ?? []) Object.assign(record, change);
}

function isLocked({ records: [{ actionStatus }] }: Action): boolean {
  return actionStatus !== 'new' && actionStatus !== 'extended';
}

function keyOf({ enterpriseId, actionTrackerId, orderId }: OrderName): string {
  return `${enterpriseId}#${orderKey(actionTrackerId, orderId)}`;
}
