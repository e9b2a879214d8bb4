import type { RunKind } from '../../order/order.ts';
import { Comebacks } from './comebacks.ts';
import type { Hindsight } from './hindsight.ts';
import { RefundRepeats } from './refund-repeats.ts';
import { Repeats } from './repeats.ts';
import { Siblings } from './siblings.ts';

/** What the rows of a file have said of each other. It carries over to the next reading. */
export class Findings {
  readonly orders: Repeats;
  readonly refunds = new RefundRepeats();
  readonly siblings = new Siblings();
  readonly comebacks = new Comebacks();
  readonly all: Hindsight[];

  constructor(kind: RunKind) {
    this.orders = new Repeats(kind === 'sync' ? 'orders' : kind);
    this.all = [this.orders, this.refunds, this.siblings, this.comebacks];
  }
}
