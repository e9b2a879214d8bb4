import { FEEDS, fileOf, placedOrder, TRACKER } from './files.ts';
import { Life, worth } from './model.ts';

const DAY_MINUTES = 1440;

export function configFor({ cj, knowsSaleAmounts, maxCancellations }, companyId) {
  const saleAmounts = cj.saleIsAfterDiscount ? 'after-discounts' : 'before-discounts';
  const account = { companyId, enterpriseId: '7770001', currency: 'USD', ...(knowsSaleAmounts && { saleAmounts }) };
  return { accounts: [account], feeds: FEEDS, maxCancellations };
}

/** One history, as it happens in a world: the model's lives on one side, and the files and CJ's books on the other. */
export class Play {
  /** Every file that was dropped, with its rows and its run. */
  files = [];
  /** For each order, every state that CJ has held, and from when. */
  held = [];
  outages = [];
  #minute = 0;
  #fates = new Map();

  constructor(history, world, prefix = 'H') {
    Object.assign(this, { history, world, prefix });
    this.lives = history.orders.map((order, at) => new Life(order, `${prefix}-${at}`, world.now()));
  }

  nameOf(order) {
    return { enterpriseId: '7770001', actionTrackerId: TRACKER, orderId: this.lives[order].id };
  }

  holding(order) {
    return this.world.cj.books.holding(this.nameOf(order));
  }

  async run() {
    const { history, world } = this;
    this.#setUpCj();
    const filed = history.orders.flatMap(({ filed }, order) => (filed ? [{ order }] : []));
    const events = filed.length > 0 ? [[0, { type: 'orders', rows: filed }], ...history.events] : history.events;
    for (const [minutes, event] of events) {
      await world.wait(minutes);
      this.#minute += minutes;
      await this.#happen(event);
    }
    await this.settle();
  }

  async settle() {
    await this.world.settle();
    await this.world.wait(DAY_MINUTES);
    this.#noteHoldings();
  }

  /** From now on CJ works as it should. Locks stay. */
  heal() {
    this.outages = this.outages.map((outage) => ({ ...outage, until: 0 }));
    this.#fates.clear();
    this.#trackAnother();
  }

  /** Drops a file. With `same`, it is an earlier file's very bytes. */
  async drop({ type, allChannels, rows }, same = undefined) {
    const { key, text } = fileOf({ type, allChannels, rows }, `${this.prefix}-${this.files.length}`, this.lives);
    const came = (same ?? this.files.find((file) => file.text === text))?.came ?? this.files.length;
    const at = this.world.now();
    const file = { type, allChannels, rows, text, came, at };
    this.files.push(file);
    file.run = await this.world.put(key, text);
    return file;
  }

  async #happen(event) {
    const { books } = this.world.cj;
    const { type, order } = event;
    const note = (about, fact) => this.lives[about].facts.push({ ...fact, at: this.world.now(), minute: this.#minute });
    if (type === 'outage') {
      this.outages.push({ ...event, until: this.world.now() + event.minutes * 60_000 });
      for (const each of this.lives.keys()) note(each, { type });
    } else if (type === 'by-hand') {
      const { shape } = this.lives[order];
      const left = (worth(shape) * event.percent) / 100;
      // A person cannot know of a correction that is still on its way, and nothing could put the two in order.
      const isQuiet =
        this.lives[order].facts.every(({ minute }) => this.#minute - minute > 1500) && this.outages.length === 0;
      const isInOwnCurrency = this.holding(order)?.state?.currency === shape.currency;
      if (isQuiet && isInOwnCurrency && books.correctByHand(this.nameOf(order), (left * shape.scale).toFixed(2)))
        note(order, { type, left });
    } else if (order !== undefined) {
      if (type === 'lock') books.lock(this.nameOf(order));
      else this.#fates.set(`${type} ${this.lives[order].id}`, true);
      note(order, { type });
    } else {
      const same = type === 'again' ? this.files[event.file % this.files.length] : undefined;
      if (type === 'again' && !same) return;
      const file = await this.drop(
        same ?? { ...event, rows: event.rows.map((row) => this.#complete(row, event)) },
        same,
      );
      for (const row of file.rows)
        note(row.order, { ...row, type: file.type, allChannels: file.allChannels, came: file.came });
    }
  }

  /** Nothing can know the currency of an order that neither CJ nor a file has told of. */
  #complete(row, { onlyDates, noCurrency }) {
    const isTold = this.lives[row.order].has('orders') || this.lives[row.order].tag === 'tag';
    const isSafe = isTold && this.outages.length === 0;
    return { ...row, ...(onlyDates && { hour: undefined }), ...(noCurrency && isSafe && { noCurrency }) };
  }

  #setUpCj() {
    const { history, world } = this;
    const { behaviour, books } = world.cj;
    const befalls = (fate, { orderId }) => this.#fates.delete(`${fate} ${orderId}`);
    Object.assign(behaviour, history.cj, {
      delays: (order) => (order.sid === 'late' || befalls('delay', order) ? 20 * 60 : undefined),
      drops: (order) => order.sid !== 'late' && befalls('drop', order),
      // CJ looks at its clock for each record that it posts, so no state goes unseen.
      now: () => {
        this.#noteHoldings();
        return world.now();
      },
      fault: ({ api }) => {
        const outage = this.outages.find((each) => each.api === api && each.until > world.now());
        return outage && { status: 503, taken: outage.taken, retryAfter: api === 'commissions' ? '3600' : undefined };
      },
    });
    if (!history.firstDay) this.#trackAnother();
    for (const life of this.lives) {
      const order = placedOrder(life);
      if (life.tag === 'late') books.accept('orders', { ...order, sid: 'late' });
      // The simulator does not lock by the date, so its dates must not say that it has.
      else if (life.tag !== 'none') books.track(order, { postingDate: order.eventTime, lockingDate: undefined });
    }
  }

  #trackAnother() {
    this.world.cj.books.track({ ...placedOrder(this.lives[0]), orderId: `${this.prefix}-other` });
  }

  #noteHoldings() {
    for (const order of this.lives.keys()) {
      const holding = this.holding(order);
      this.held[order] ??= [];
      const last = this.held[order].at(-1);
      if (holding && (!last || last.state !== holding.state)) this.held[order].push({ state: holding.state });
      // Each state lasted until it was last seen, at least.
      if (holding) this.held[order].at(-1).seenAt = this.world.now();
    }
  }
}
