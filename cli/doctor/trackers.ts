import type { CommissionRecord } from '../../shared/cj/commission-record.ts';
import type { Account } from '../../shared/order/account.ts';
import { listed, plural, quoted } from '../../shared/text/text.ts';
import { type Check, type Finding, failed, ok, warning } from './finding.ts';

const SAMPLE_IDS = 3;

type Tracker = Account['actionTrackers'][string];

/** A check for each tracker that CJ's records show, or that the config lists. */
export function checkTrackers(records: CommissionRecord[], { actionTrackers }: Account): Check[] {
  const ids = new Set([...records.map(({ actionTrackerId }) => actionTrackerId ?? ''), ...Object.keys(actionTrackers)]);
  return [...ids].map((id) => {
    const own = records.filter(({ actionTrackerId }) => actionTrackerId === id);
    return { check: `tracker ${id}`, ...checkTracker(id, own, actionTrackers[id]) };
  });
}

/** A tracker's terms can change, so its newest order counts. */
function newestOf(records: CommissionRecord[]): CommissionRecord | undefined {
  return records.findLast(({ original }) => original) ?? records.at(-1);
}

/** What the config should say of the tracker of these records. */
export function trackerShown(records: CommissionRecord[]): Tracker {
  const { lockingMethod, actionType } = newestOf(records) ?? {};
  return {
    openEnded: lockingMethod ? lockingMethod === 'OPEN_ENDED' : undefined,
    itemBased: actionType ? actionType.startsWith('item_') : undefined,
  };
}

function checkTracker(id: string, records: CommissionRecord[], configured: Tracker | undefined): Finding {
  const newest = newestOf(records);
  if (!newest) {
    return warning(
      'It is in the config, and in none of these records.',
      'Unless it is new or seldom used, check its id: CJ drops orders for a wrong tracker without a word.',
    );
  }
  const { actionTrackerName } = newest;
  const shown = trackerShown(records);
  const orderIds = [...new Set(records.map(({ orderId }) => orderId ?? ''))];
  const detail =
    `${actionTrackerName ? quoted(actionTrackerName) : 'It'} ${describe(shown)}has ${plural(orderIds.length, 'order')}, ` +
    `with ids like ${listed(orderIds.slice(-SAMPLE_IDS).map(quoted), 'and')}.`;
  const fix = `Under "actionTrackers", write "${id}": ${JSON.stringify(shown)}.`;
  if (!configured)
    return warning(`${detail} The config does not list it.`, `${fix} Leave it out if no file of yours uses it.`);

  const keys = ['openEnded', 'itemBased'] as const;
  const wrong = keys.filter(
    (key) => configured[key] !== undefined && configured[key] !== (shown[key] ?? configured[key]),
  );
  if (wrong.length > 0) {
    const said = wrong.map((key) => `"${key}": ${configured[key]}`);
    return failed(`${detail} The config disagrees: it says ${listed(said, 'and')}.`, fix);
  }
  const unsaid = keys.filter((key) => shown[key] && configured[key] === undefined);
  return unsaid.length > 0
    ? warning(`${detail} The config lacks ${listed(unsaid.map(quoted), 'and')}.`, fix)
    : ok(detail);
}

function describe({ openEnded, itemBased }: Tracker): string {
  const facts = [
    ...(openEnded === undefined ? [] : [openEnded ? 'is open-ended' : 'is not open-ended']),
    ...(itemBased === undefined ? [] : [itemBased ? 'is item-based' : 'needs no items']),
  ];
  return facts.length > 0 ? `${facts.join(', ')} and ` : '';
}
