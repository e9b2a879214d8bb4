import fc from 'fast-check';

const ORDERS = 3;
/** Most befalls one order, since faults hide where several things meet. */
const which = fc.constantFrom(0, 0, 0, 0, 1, 2);
const rarely = fc.nat(4).map((number) => number === 4);
const rowsOf = (cells, selector = ({ order }) => order) =>
  fc.uniqueArray(fc.record({ order: which, ...cells }), { minLength: 1, maxLength: ORDERS, selector });

const order = fc.record({
  shape: fc.constantFrom('plain', 'discounted', 'items', 'yen'),
  /** How CJ may come to have it, besides by a file. An `old` order is older than the mirror reaches. */
  tag: fc.constantFrom('none', 'none', 'tag', 'tag', 'late', 'old'),
  /** It is in a first file of orders, dropped before all else. */
  filed: fc.boolean(),
});

/** How often each sort of event happens, and what there is to choose about it. */
const EVENTS = {
  orders: [3, { rows: rowsOf({}) }],
  restatements: [
    6,
    {
      rows: rowsOf({ to: fc.nat(3), day: fc.nat(1), hour: fc.constantFrom(9, 15) }),
      onlyDates: fc.boolean(),
      noCurrency: fc.boolean(),
      allChannels: rarely,
    },
  ],
  cancellations: [2, { rows: rowsOf({}), allChannels: rarely }],
  refunds: [
    4,
    { rows: rowsOf({ refund: fc.nat(2) }, (row) => `${row.order} ${row.refund}`), allChannels: fc.boolean() },
  ],
  totals: [2, { rows: rowsOf({ percent: fc.constantFrom(10, 40, 100) }), allChannels: fc.boolean() }],
  /** A feed's total for the first order is high one day, and then lower in two files that differ in other rows. */
  'failed-refund': [1, { allChannels: fc.boolean(), percent: fc.constantFrom(40, 40, 100) }],
  /** An earlier file comes again, byte for byte. */
  again: [3, { file: fc.nat(7) }],
  'by-hand': [1, { order: which, percent: fc.constantFrom(50, 50, 0) }],
  lock: [1, { order: which }],
  /** What CJ next accepts for the order is dropped in silence, or posted 20 hours late. */
  drop: [2, { order: which }],
  delay: [1, { order: which }],
  /** With `taken`, CJ acts on the requests that it fails to answer. */
  outage: [
    2,
    {
      api: fc.constantFrom('live', 'live', 'commissions'),
      minutes: fc.constantFrom(20, 180, 7200),
      taken: fc.boolean(),
    },
  ],
};

function spelledOut([minutes, event]) {
  if (event.type !== 'failed-refund') return [[minutes, event]];
  const [high, low] = [event.percent, 10].map((percent) => ({ order: 0, percent }));
  const files = [[high], [low], [low, { ...low, order: 1 }]];
  return files.map((rows) => [minutes, { type: 'totals', allChannels: event.allChannels, rows }]);
}

/** The lives of a few orders: what files say of them, and what befalls them at CJ. A focus narrows the choice. */
export function histories({ only = undefined, length = 8, order: fixedOrder = {}, ...fixed } = {}) {
  const events = (only?.split(' ') ?? Object.keys(EVENTS)).map((type) => {
    const [weight, choices] = EVENTS[type];
    return { weight, arbitrary: fc.record({ type: fc.constant(type), ...choices }) };
  });
  const minutesLater = fc.constantFrom(1, 10, 120, 1800, 7200);
  return fc
    .record({
      orders: fc.array(
        order.map((each) => ({ ...each, ...fixedOrder })),
        { minLength: ORDERS, maxLength: ORDERS },
      ),
      events: fc.array(fc.tuple(minutesLater, fc.oneof(...events)), { maxLength: length, size: 'max' }),
      /** What CJ leaves unsaid. */
      cj: fc.record({
        holdsEarlyCorrections: fc.boolean(),
        saleIsAfterDiscount: fc.boolean(),
        newStateIsOriginal: fc.boolean(),
        cancellationAddsZeroRecord: fc.boolean(),
      }),
      knowsSaleAmounts: fc.boolean(),
      maxCancellations: fc.constantFrom(undefined, undefined, 0, 1),
      /** The account has no record of any other order. */
      firstDay: rarely,
    })
    .map((each) => ({ ...each, events: each.events.flatMap(spelledOut), ...fixed }));
}
