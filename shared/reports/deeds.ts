import { formatCount, listed, plural } from '../text/text.ts';
import { type Sums, showSums } from './money-text.ts';
import type { Effects, Summary } from './summary.ts';

const EFFECTS = ['lowered', 'restated', 'cancelled', 'created'] as const;

/** The effects that occur. */
export function countedEffects(effects: Effects | undefined): [keyof Effects, number][] {
  return EFFECTS.flatMap((effect) => (effects?.[effect] ? [[effect, effects[effect]]] : []));
}

export function ordersIn(effects: Effects | undefined): number {
  return countedEffects(effects).reduce((sum, [, count]) => sum + count, 0);
}

const ordersAtFirst = (count: number, at: number): string => (at === 0 ? plural(count, 'order') : formatCount(count));

/** "12 orders lowered, 3 cancelled and 5 created" */
export function describeEffects(effects: Effects | undefined): string {
  return listed(
    countedEffects(effects).map(([effect, count], at) => `${ordersAtFirst(count, at)} ${effect}`),
    'and',
  );
}

/** "restate 12 orders and cancel 3, taking 480.00 USD off their value" */
export function describePlan(planned: NonNullable<Summary['planned']>): string {
  const steps = (['restate', 'cancel', 'create'] as const)
    .filter((step) => planned[step] > 0)
    .map((step, at) => `${step} ${ordersAtFirst(planned[step], at)}`);
  const money = planned.takenOff ? `, and take off ${showSums(planned.takenOff)} of order value` : '';
  return (listed(steps, 'and') || 'change no order') + money;
}

/** Each label says whether it is order value or commission, and none from a simulator passes for real. */
export function moneyFigures(summary: Summary): { label: string; sums: Sums }[] {
  const { takenOff, commissionSaved, commissionLost, commissionPlanned, rehearsal } = summary;
  const commission = rehearsal === 'simulator' ? 'Made-up commission' : 'Commission';
  return [
    { label: `${commission} saved`, sums: commissionSaved },
    { label: `${commission} to save`, sums: commissionPlanned },
    { label: `${commission} lost to locking`, sums: commissionLost },
    { label: 'Order value taken off', sums: takenOff },
  ].flatMap(({ label, sums }) => (sums ? [{ label, sums }] : []));
}
