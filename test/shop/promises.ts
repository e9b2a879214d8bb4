import { expect } from 'vitest';
import { DAY_MS } from '../../shared/time/time.ts';
import { idOf } from './export.ts';
import { verdictOn } from './right-value.ts';
import { sum } from './sale.ts';

/** CJ has two days to post a correction, and a total that goes down must be seen in two exports. */
const SHOWS_WITHIN_MS = 3 * DAY_MS;

const about = (what, { seed }) => `${what} (shop ${seed})`;
const isDigest = ({ event }) => event === 'digest';

/** CJ holds what each customer kept, and open.csv has just the orders where it does not and still could. */
export function holdOrders(shop, world, open) {
  const told = ordersInEmails(world);
  const [counts, wrong, needy, undecided] = [{}, [], [], []];
  for (const sale of shop.sales) {
    const [orderId, held] = [idOf(sale), world.atCj(sale)];
    const verdict = held ? verdictOn(held.value, sale.right) : verdictOnAbsent(sale);
    if (!verdict) continue;
    // What goes wrong just before the lock is past mending by the time that it shows.
    const isKnown =
      sale.mishap && (told.includes(orderId) || (held?.isLocked && sale.hurtAt > sale.lastOpenAt - SHOWS_WITHIN_MS));
    if (verdict === 'wrong' && !isKnown) wrong.push({ orderId, held, right: sale.right });
    if (verdict === 'wrong' && !held?.isLocked && !sale.isDismissed) needy.push(orderId);
    if (verdict !== 'wrong' && verdict !== 'right' && sale.mishap) undecided.push(orderId);
    const name = verdict === 'wrong' ? 'wrong through a mishap' : verdict;
    for (const each of ['orders', name]) counts[each] = (counts[each] ?? 0) + 1;
  }
  expect(wrong, about('CJ holds what the customer kept', shop)).toEqual([]);
  const listed = open.flatMap(({ orderId }) => (undecided.includes(orderId) ? [] : orderId)).sort();
  expect(listed, about('open.csv has the orders that still need a person', shop)).toEqual(needy.sort());
  return counts;
}

/** A feed that creates orders owes CJ each referred sale that is paid, and of which something is kept. */
function verdictOnAbsent({ isReferred, received, due, worth, right, traits }) {
  const isOwed = isReferred && received >= due && worth > 0 && traits.recordedBy !== 'tag';
  return isOwed ? verdictOn(0, right) : undefined;
}

/** An order has one mishap at most, so it is news once at most. */
export function holdNews(shop, world) {
  const told = ordersInEmails(world);
  expect(told, about('No order is news twice', shop)).toEqual([...new Set(told)]);
  const problems = sum(summariesOf(world), ({ newProblems }) => newProblems);
  expect(problems, about('Each problem that opens is in an email', shop)).toBe(told.length);
  const alarms = sum(world.alarms(), ({ value }) => value);
  expect(alarms, about('No problem raises two alarms', shop)).toBeLessThanOrEqual(problems);

  const [emails, digests] = [world.emails().length, world.emails().filter(isDigest).length];
  expect([12, 13, 14, 15, 16], about('A digest comes each week, and before each lock', shop)).toContain(digests);
  if (shop.isCalm) expect([emails, alarms], about('A calm shop gets its digest alone', shop)).toEqual([digests, 0]);
  return { problems, emails, digests, alarms };
}

/** What the reports claim to have saved is what CJ's records took back, and a lock costs each order's commission once. */
export function holdSavings(shop, world) {
  const claimed = (field) => sum(summariesOf(world), (summary) => Number(summary[field]?.[shop.currency] ?? 0));
  const commissionIn = (some) => sum(some, (record) => Number(record.advCommissionAmountAdvCurrency));
  const { records } = world.cj.books;
  const corrections = records.filter(({ original }) => !original);
  const saved = -commissionIn(corrections);
  const unit = shop.currency === 'JPY' ? 1 : 0.01;
  const error = Math.abs(claimed('commissionSaved') - saved);
  expect(error, about('The commission saved is what CJ took back', shop)).toBeLessThanOrEqual(
    corrections.length * unit,
  );

  const late = shop.sales.filter((sale) => sale.lateValue !== undefined);
  const lostIf = (boundOf) =>
    sum(late, (sale) => {
      const { value } = world.atCj(sale);
      const paid = commissionIn(records.filter(({ orderId }) => orderId === idOf(sale)));
      return value && paid * Math.min(1, Math.max(0, 1 - boundOf(sale.lateValue) / value));
    });
  const lost = claimed('commissionLost');
  const message = about('A refund after the lock counts once as commission lost', shop);
  expect(lost, message).toBeGreaterThanOrEqual(lostIf(({ most, over }) => most + over) - late.length * unit);
  expect(lost, message).toBeLessThanOrEqual(lostIf(({ least, under }) => least - under) + late.length * unit);
}

const summariesOf = (world) => world.drops.map(({ reports }) => reports.at(-1).summary);

function ordersInEmails(world) {
  const news = world.emails().filter((email) => !isDigest(email));
  return news.flatMap(({ message }) => {
    const named = [...message.matchAll(/^ {2}Order (\S+): /gm)].map(([, orderId]) => orderId);
    expect(named, `An email names what is new:\n${message}`).not.toEqual([]);
    return named;
  });
}
