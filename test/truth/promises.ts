import { RESTATED, worth } from './model.ts';
import { configFor, Play } from './play.ts';

const NEEDY = ['invalid', 'rejected', 'not-sent', 'mismatch', 'missing'];
const YEN_IN_DOLLARS = 0.007;

class BrokenPromise extends Error {}

const needsPerson = ({ outcome, code }) => NEEDY.includes(outcome) || code.includes('never-checked');
const saysAllIsWell = (row) =>
  !needsPerson(row) &&
  !/still-locked|too-late|order-cancelled|not-a-cj-order|not confirmed yet/.test(row.code + row.message);

/** What a state at CJ is worth, in the model's hundredths. An order in yen that was rebuilt is held in dollars. */
function worthOf(state, shape) {
  if (!state) return 0;
  const itemDiscounts = (state.items ?? []).reduce((sum, { discount = 0 }) => sum + Number(discount), 0);
  const value = Number(state.amount) - Number(state.discount ?? 0) - itemDiscounts;
  return (state.currency === shape.currency ? value : value / YEN_IN_DOLLARS) / shape.scale;
}
const isNear = (a, b) => Math.abs(a - b) < 0.02;

/** Every row of every file, as its last report has it, in the order in which those reports were written. */
async function reportedRows({ files, world }) {
  const rows = [];
  for (const file of files) {
    const { summary, results, at } = await world.reportOf(file.run);
    if (!summary.final || results.length !== file.rows.length) throw new BrokenPromise('A run did not settle.');
    if ((summary.status === 'success') === results.some(needsPerson))
      throw new BrokenPromise('A status belies its rows.');
    const lines = file.text.split('\n').slice(1);
    // A held file does not look out for the orders that CJ lacks, so those rows wait for its approval too.
    const isHeld = results.some(({ code }) => code === 'held');
    const asRead = (row) =>
      isHeld && ['not-a-cj-order', 'unknown-order'].includes(row.code)
        ? { ...row, outcome: 'not-sent', code: 'held' }
        : row;
    rows.push(
      ...results
        .map(asRead)
        .map((result, index) => ({ ...result, file, row: file.rows[index], text: lines[index], at })),
    );
  }
  return rows.sort((a, b) => a.at - b.at);
}

/** Rows that call for a person, and of which no later report says that all is well. */
function standingCalls(rows) {
  return rows.filter(
    (row, at) =>
      needsPerson(row) &&
      !rows
        .slice(at + 1)
        .some((later) => later.text === row.text && later.file.at >= row.file.at && saysAllIsWell(later)),
  );
}

function endsRightly(play, order, alsoRight = []) {
  const life = play.lives[order];
  const held = worthOf(play.holding(order)?.state, life.shape);
  return [...life.rightEndings, ...alsoRight].some((ending) => isNear(ending, held));
}

/**
 * The two cases in which a report only warns. A feed of all channels cannot know an order that is older than the
 * mirror, and a refund that waited for its order may not fit it when it comes, long after the refund's own report.
 */
function isOnlyWarnedOf(play, order, rows) {
  const isOld = play.lives[order].tag === 'old';
  return rows.some(
    ({ code, message }) => (isOld && code === 'not-a-cj-order') || message.includes('could not be taken off'),
  );
}

const isTooLate = ({ outcome, code }) => outcome === 'skipped' && code.includes('too-late');

const PROMISES = {
  'CJ holds what the files last asked for, or a report calls for a person, or says that a refund came too late': (
    play,
    order,
    rows,
  ) =>
    endsRightly(play, order) ||
    rows.some(isTooLate) ||
    standingCalls(rows).length > 0 ||
    isOnlyWarnedOf(play, order, rows),

  'only a refund of a locked order is too late': (play, order, rows) =>
    rows
      .filter(isTooLate)
      .every(({ file }) => ['refunds', 'totals'].includes(file.type) && play.holding(order)?.locked),

  'confirmed means that CJ held what was sent, and no other word of what CJ holds is false': (play, order, rows) =>
    rows.every(({ outcome, file, row, after, currency, code, message }) => {
      const { shape } = play.lives[order];
      const held = play.held[order]
        .filter(({ seenAt }) => seenAt >= file.at || file.type === 'orders')
        .map(({ state }) => state);
      const heldWorth = (wanted) => held.some((state) => isNear(worthOf(state, shape), wanted));
      if (message.includes("CJ's records show it")) return held.length > 1 || held.includes(undefined);
      if (outcome !== 'confirmed' && !message.includes('CJ already holds')) return true;
      // CJ's records cannot show the amount of a new order in yen.
      if (file.type === 'orders')
        return code.includes('already-corrected') || shape.currency !== 'USD'
          ? held.length > 0
          : heldWorth(worth(shape));
      if (file.type === 'cancellations') return held.includes(undefined);
      if (file.type !== 'restatements')
        return after === ''
          ? held.length > 0
          : heldWorth(worthOf({ amount: after, currency: currency || shape.currency }, shape));
      const { amount, discount } = row.settles === undefined ? RESTATED[row.to] : { amount: row.settles, discount: 0 };
      return held.some(
        (state) =>
          state?.currency === shape.currency &&
          isNear(state.amount / shape.scale, amount) &&
          isNear((state.discount ?? 0) / shape.scale, discount),
      );
    }),

  'when all is well, nobody is bothered': (play, order, rows) => {
    const { history, lives, outages } = play;
    const { shape, tag } = lives[order];
    const isExcused = ({ code }) =>
      (code === 'held' && history.maxCancellations !== undefined) ||
      (code === 'cannot-rebuild' && !history.knowsSaleAmounts && shape.discount > 0) ||
      (code === 'missing-value' && shape.currency !== 'USD' && tag !== 'none');
    const isCalm = !lives[order].isTroubled && !history.firstDay && outages.length === 0;
    return !isCalm || rows.filter(needsPerson).every(isExcused);
  },
};

/** Whether a row's last word is that nothing can be done, and that is so. */
function isExplained(play, order, rows) {
  const holding = play.holding(order);
  const says = (pattern) => rows.some(({ code, message }) => pattern.test(`${code} ${message}`));
  if (isOnlyWarnedOf(play, order, rows)) return true;
  if (holding?.locked) return says(/locked|too-late/);
  return (
    holding !== undefined &&
    !holding.state &&
    (says(/cancelled|reversed/) || rows.some(({ after }) => after === '0.00'))
  );
}

/** Does as each report says, for a few rounds. Gives the worths that a person has chosen along the way. */
async function followAdvice(play) {
  const { world, history } = play;
  const chosen = play.lives.map(() => []);
  const answered = new Set();
  play.heal();
  world.configure({ ...configFor({ ...history, knowsSaleAmounts: true }, play.companyId), lookbackDays: 400 });

  for (let round = 0; round < 5; round += 1) {
    const rows = await reportedRows(play);
    const calls = standingCalls(rows).filter((call) => !answered.has(`${call.file.at} ${call.line} ${call.code}`));
    calls.sort((a, b) => a.file.at - b.file.at);
    const wrong = calls.filter(({ row }) => !endsRightly(play, row.order, chosen[row.order]));
    if (wrong.length === 0) break;
    const subjectOf = ({ code, file, text }) => (['held', 'cannot-rebuild'].includes(code) ? file : text);
    for (const call of new Map(wrong.map((each) => [subjectOf(each), each])).values()) {
      const { file, row, code, message } = call;
      answered.add(`${file.at} ${call.line} ${code}`);
      const life = play.lives[row.order];
      const restate = (change) =>
        play.drop({
          type: 'restatements',
          rows: [{ order: row.order, time: new Date(world.now()).toISOString(), ...change }],
        });
      if (code === 'held') await world.restart(file.run, { approved: true });
      else if (code === 'cannot-rebuild') await play.drop(file);
      else if (code === 'same-time') {
        if (life.newestRestatements.some(({ to }) => to === row.to)) await restate({ to: row.to });
      } else if (
        ['corrected-elsewhere', 'refund-reversed'].includes(code) ||
        (code === 'posted-differently' && /send a restatement/.test(message))
      ) {
        const settles = life.rightEndings.at(-1);
        chosen[row.order].push(settles);
        if (settles > 0) await restate({ settles });
        else await play.drop({ type: 'cancellations', rows: [{ order: row.order }] });
      } else if (code === 'never-posted' && /cj-drop retry/.test(message)) await world.restart(file.run);
      else
        await play.drop({ ...file, rows: [{ ...row, noCurrency: code === 'missing-value' ? false : row.noCurrency }] });
      await world.settle();
    }
    await play.settle();
  }
  return chosen;
}

/** Each total that these orders ever had comes once more. */
async function goOnExporting(play, lives) {
  for (const life of lives) {
    for (const { order, percent, allChannels } of life.of('totals')) {
      await play.drop({ type: 'totals', allChannels, rows: [{ order, percent }] });
      await play.settle();
    }
  }
}

/** No run that was not approved cancels more orders than is allowed. */
function brakeHolds({ history: { maxCancellations = Infinity }, files }, rows) {
  return files.every((file) => {
    const own = rows.filter((row) => row.file === file && row.outcome === 'confirmed' && !row.code.includes('resent'));
    const cancelled = own.filter(
      ({ before, after }) => Number(before) > 0 && after === '0.00' && file.type !== 'restatements',
    );
    return new Set(cancelled.map(({ orderId }) => orderId)).size <= maxCancellations;
  });
}

/** Plays a history, and throws with the whole story if one of the promises is broken. */
export async function holdPromises(history, world, { prefix = undefined, companyId = '5550001' } = {}) {
  const play = Object.assign(new Play(history, world, prefix), { companyId });
  const check = (promise, holds, rows) => {
    for (const order of play.lives.keys()) {
      const own = rows.filter(({ row }) => row.order === order);
      if (!holds(play, order, own)) throw new BrokenPromise(`Broken: ${promise}.\n${story(play, order, own)}`);
    }
  };

  await play.run();
  const rows = await reportedRows(play);
  for (const [promise, holds] of Object.entries(PROMISES)) check(promise, holds, rows);
  check('maxCancellations holds a file back', () => brakeHolds(play, rows), rows);

  const chosen = await followAdvice(play);
  const works = (_, order, own) => endsRightly(play, order, chosen[order]) || isExplained(play, order, own);
  check("a report's advice works", works, await reportedRows(play));

  const reversed = play.lives.filter((life) => life.isSurelyReversed);
  if (reversed.length > 0) {
    await goOnExporting(play, reversed);
    const staysSettled = (_, order, own) =>
      !reversed.includes(play.lives[order]) || (endsRightly(play, order) && !needsPerson(own.at(-1)));
    check('totals from before a restatement change nothing', staysSettled, await reportedRows(play));
  }
  return rows;
}

function story(play, order, rows) {
  const { shape, tag, rightEndings } = play.lives[order];
  const lines = rows.map(
    ({ file, text, outcome, code, message }) =>
      `  #${play.files.indexOf(file)} ${file.type} ${text}\n    ${outcome} ${code} ${message}`,
  );
  const states = play.held[order].map(({ state }) => worthOf(state, shape).toFixed(2));
  return [
    `Order ${order} (tag: ${tag}) should end at ${rightEndings.join(' or ')}. CJ held ${states.join(', ') || 'nothing'}.`,
    ...lines,
  ].join('\n');
}
