import { listed, quoted } from '../../text/text.ts';
import type { Known, RunFacts } from '../observed/known.ts';
import { rebuild } from '../observed/rebuild.ts';
import { type Ending, ending } from '../reconcile/decision.ts';
import type { Refund } from '../refund.ts';
import { OrderView } from './order-view.ts';
import { type Basis, howCorrectedElsewhere } from './refund-admission.ts';

const OBSTACLES = {
  'sale-amounts':
    "it has a discount, and CJ does not say whether its sale amounts have discounts taken off. Compare the order's " +
    'saleAmount in "cj-drop commissions" with your own, set the account\'s saleAmounts to after-discounts or ' +
    'before-discounts, and drop the file again',
  'no-original':
    'its original record is older than what has been read of CJ. Raise lookbackDays in the config and drop the file ' +
    'again, or restate the order',
};

/** The order that a refund is for, under whichever tracker it is known. Nothing if it is known nowhere. */
export function findOrder(refund: Refund, known: Known, run: RunFacts, now: number): OrderView | Ending | undefined {
  const { enterpriseId, orderId, actionTrackerId: stated } = refund;
  const viewOf = (actionTrackerId: number): OrderView =>
    new OrderView({ enterpriseId, actionTrackerId, orderId }, known, run, now);
  const all = [...new Set([...known.entries.keys(), ...known.records.map(({ tracker }) => tracker)])]
    .map(viewOf)
    .filter((view) => view.created || view.history.records.length > 0);
  // A partner learns nothing of orders under trackers that it may not correct.
  const views = all.filter(({ name }) => run.permittedTrackers?.includes(name.actionTrackerId) ?? true);
  const fitting = views.filter(({ name }) => (stated ?? name.actionTrackerId) === name.actionTrackerId);
  if (fitting.length === 1) return fitting[0];

  const id = quoted(orderId);
  if (views.length === 0) {
    return all.length === 0
      ? undefined
      : ending(
          'not-permitted',
          `${run.partner} may not correct order ${id}. Check the id, or ask the advertiser to allow its tracker.`,
        );
  }
  const trackers = listed(
    views.map(({ name }) => String(name.actionTrackerId)),
    'and',
  );
  const fix = stated === undefined ? 'Say which, in actionTrackerId' : `Correct actionTrackerId, which is ${stated}`;
  return ending('wrong-tracker', `order ${id} is known under tracker ${trackers}. ${fix}.`);
}

/** The order as it was created: as the ledger has it, or else rebuilt from CJ's original record. */
export function basisOf(view: OrderView): Basis {
  const correctedElsewhere = howCorrectedElsewhere(view);
  // If a try that was sent less its refunds reached CJ unbeknown to us, CJ's original has them off already.
  const corrected = [...view.creation.log, view.creation.claim].findLast((each) => each?.created);
  const created = view.created?.created ?? view.created?.order ?? corrected?.created;
  const { original, latest } = view.history;
  // An adjustment of an original that is out of sight leaves it unknown what CJ holds, and a refund might raise that.
  if (created && (!latest || latest.holding)) return { view, created, correctedElsewhere };

  const rebuilt = original ? rebuild(original, view.run.account) : 'no-original';
  return typeof rebuilt === 'string'
    ? { view, created: undefined, obstacle: OBSTACLES[rebuilt], rebuilt: true, correctedElsewhere }
    : { view, created: rebuilt, rebuilt: true, correctedElsewhere };
}
