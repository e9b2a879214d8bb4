// What CJ should hold, worked out from a history alone. It imports nothing, and so shares no code with the product.
// Money is in hundredths of an order's list price, which is 100.00 dollars or 10,000 yen.

export const SHAPES = {
  plain: { currency: 'USD', scale: 1, amount: 100, discount: 0 },
  discounted: { currency: 'USD', scale: 1, amount: 100, discount: 10 },
  items: { currency: 'USD', scale: 1, amount: 100, discount: 10, items: { MUG: [20, 3], POT: [40, 1] } },
  yen: { currency: 'JPY', scale: 100, amount: 100, discount: 0 },
};

/** The last changes only the discount. */
export const RESTATED = [
  { amount: 80, discount: 0 },
  { amount: 60, discount: 5 },
  { amount: 40, discount: 0 },
  { amount: 100, discount: 30 },
];

/** An order's three refunds, as shares of what it is worth. They come to all of it. With items, they are returns. */
export const REFUNDS = [
  { percent: 20, items: { MUG: 1 } },
  { percent: 40, items: { MUG: 2 } },
  { percent: 40, items: { POT: 1 } },
];

export const worth = ({ amount, discount }) => amount - discount;

const isRefund = ({ type }) => type === 'refunds' || type === 'totals';

/** One order's life. `facts` are the rows about it and what was done to it at CJ, each with its place in time. */
export class Life {
  facts = [];

  constructor({ shape, tag }, id, begins) {
    Object.assign(this, { shape: SHAPES[shape], tag, id, begins });
  }

  has(...types) {
    return this.facts.some(({ type }) => types.includes(type));
  }

  of(type) {
    return this.facts.filter((fact) => fact.type === type);
  }

  /** Whether anything was ever meant to bring the order to CJ. */
  get exists() {
    return this.tag !== 'none' || this.has('orders');
  }

  /** The later date wins. A bare date ties with all of its day, and a tie goes to the file that first came later. */
  get newestRestatements() {
    const all = this.of('restatements');
    const beats = (a, b) => {
      if (a.day !== b.day) return a.day > b.day;
      return a.hour !== undefined && b.hour !== undefined && a.hour !== b.hour ? a.hour > b.hour : a.came > b.came;
    };
    const unbeaten = all.filter((row) => !all.some((other) => beats(other, row)));
    // 15:00, the bare date and 09:00, coming in that order, beat each other in a ring.
    return unbeaten.length > 0 ? unbeaten : all.filter(({ day }) => all.every((other) => other.day <= day));
  }

  /** Single refunds count once each, and are never added to a total. */
  leftAfter(refunds) {
    const singles = [...new Set(refunds.flatMap(({ refund }) => refund ?? []))];
    const summed = singles.reduce((sum, refund) => sum + REFUNDS[refund].percent, 0);
    return (worth(this.shape) * (100 - Math.max(summed, ...refunds.map(({ percent = 0 }) => percent)))) / 100;
  }

  /** The totals that a feed has given in two different files, after a higher one: a refund may have failed. */
  get loweredTotals() {
    const totals = this.of('totals');
    const isLower = (row) => totals.some(({ percent, at }) => percent > row.percent && at < row.at);
    const repeats = (row, other) =>
      other.percent === row.percent && other.allChannels === row.allChannels && other.came < row.came;
    return totals.filter((row) => isLower(row) && totals.some((other) => repeats(row, other)));
  }

  /** Nothing befell the order but one feed's totals, and its last two files went back on a refund of a part. */
  get isSurelyReversed() {
    const totals = this.of('totals');
    const [before, last] = totals.slice(-2);
    const isPlain = (row, at) =>
      row.allChannels === last.allChannels && row.percent < 100 && row.came > (totals[at - 1]?.came ?? -1);
    return (
      this.tag === 'tag' &&
      this.facts.every(({ type }) => type === 'totals') &&
      this.loweredTotals.includes(last) &&
      before.percent === last.percent &&
      totals.every(isPlain)
    );
  }

  /** Every worth that would be a right ending. 0 is a cancelled order, or one that CJ never got. */
  get rightEndings() {
    const byHand = this.of('by-hand');
    if (!this.exists || this.has('cancellations') || byHand.some(({ left }) => left === 0)) return [0];
    if (this.isSurelyReversed) return [this.leftAfter(this.loweredTotals.slice(-1))];
    const refunds = this.facts.filter(isRefund);
    const newest = this.newestRestatements;
    const restated = newest.map((row) => worth(RESTATED[row.to]));

    let endings =
      restated.length > 0 ? restated : [refunds, ...this.#lessFailed(refunds)].map((some) => this.leftAfter(some));
    // A restatement may or may not include a refund, so either may stand. Only a restatement can raise an order.
    if (restated.length > 0 && refunds.length > 0) {
      const subsets = [[]];
      for (const refund of refunds) subsets.push(...subsets.map((some) => [...some, refund]));
      endings = [...restated, ...subsets.slice(1).map((some) => this.leftAfter(some))];
    }
    const hand = byHand.at(-1);
    if (!hand) return endings;
    const isRestatedSince = newest.length > 0 && newest.every((row) => this.#firstSaid(row) > hand.at);
    if (newest.length > 0) return isRestatedSince && refunds.length === 0 ? endings : [...endings, hand.left];
    // A single refund may be part of what was done by hand. A total is not in doubt, and raises nothing.
    const byTotals = Math.min(hand.left, this.leftAfter(this.of('totals')));
    return [byTotals, ...endings.filter((left) => left < byTotals)];
  }

  /** Whether anything about the order is amiss or unclear, so that a report may fairly call for a person. */
  get isTroubled() {
    const corrections = this.facts.filter(({ type }) =>
      ['restatements', 'cancellations', 'refunds', 'totals'].includes(type),
    );
    const restatements = this.of('restatements');
    const [placed] = this.of('orders');
    const isEmptied = this.has('cancellations') || this.leftAfter(this.facts.filter(isRefund)) === 0;
    return (
      this.has('by-hand', 'lock', 'drop') ||
      this.tag === 'old' ||
      this.loweredTotals.length > 0 ||
      // A correction came over a day before its order, or its order never did.
      (this.tag === 'none' && corrections.some(({ minute }) => !placed || placed.minute - minute > 1440)) ||
      // The file of orders says one thing, and a correction that came first says another.
      (placed !== undefined && corrections.some(({ at }) => at < placed.at) && this.tag !== 'none') ||
      (restatements.length > 0 && (isEmptied || this.has('refunds', 'totals'))) ||
      // A row comes back in a new file, after another of the same time.
      restatements.some((row) =>
        restatements.some((other) => other.to !== row.to && other.at > this.#firstSaid(row) && other.at < row.at),
      ) ||
      new Set(this.of('refunds').map(({ allChannels }) => allChannels)).size > 1
    );
  }

  /** The refunds again for each lowered total, without the higher ones that its feed went back on. */
  #lessFailed(refunds) {
    const isUndone = (row, lower) =>
      row.allChannels === lower.allChannels && row.percent > lower.percent && row.at < lower.at;
    return this.loweredTotals.map((lower) => refunds.filter((row) => !isUndone(row, lower)));
  }

  #firstSaid(row) {
    return this.of('restatements').find(({ to, day, hour }) => to === row.to && day === row.day && hour === row.hour)
      .at;
  }
}
