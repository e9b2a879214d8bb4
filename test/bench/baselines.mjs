// What `check` is measured against: node baselines.mjs papaparse|usual FILE. Each prints how many rows it took.
import { createReadStream, readFileSync } from 'node:fs';
import Papa from 'papaparse';

/** The floor: splitting the text into cells, and nothing else. */
function papaparseAlone(path) {
  return new Promise((resolve) => {
    let lines = 0;
    Papa.parse(createReadStream(path, 'utf8'), {
      delimiter: ',',
      newline: '\n',
      chunk({ data }) {
        lines += data.length;
      },
      complete: () => resolve(lines - 1),
    });
  });
}

/** The handler that most teams would write: the whole file in memory, a zod schema for each row, and few rules. */
async function usualHandler(path) {
  const { z } = await import('zod');
  const digits = z.string().regex(/^\d+$/);
  const decimal = z.string().regex(/^\d+(\.\d\d?)?$/);
  const whole = z.coerce.number().int();
  const items = z.array(z.object({ sku: z.string().regex(/^[\w-]{1,100}$/), unitPrice: decimal, quantity: whole }));
  const splitItems = (cell) =>
    cell
      .split(';;')
      .map((item) => item.split(';'))
      .map((parts) => ({ sku: parts[0], unitPrice: parts[1], quantity: parts[2] }));
  const schema = z.object({
    enterpriseId: digits,
    actionTrackerId: whole,
    orderId: z.string().regex(/^[\w-]{1,96}$/),
    cjEvent: z.string().nonempty(),
    eventTime: z.coerce.date().max(new Date()),
    amount: decimal,
    discount: decimal,
    currency: z.string().length(3),
    coupon: z.string().max(256),
    items: z.string().transform(splitItems).pipe(items.max(100)),
    customerStatus: z.string(),
    'cp.channel': z.string(),
  });

  const { data: rows } = Papa.parse(readFileSync(path, 'utf8'), { header: true, skipEmptyLines: true });
  const byId = new Map();
  for (const row of rows) {
    const parsed = schema.safeParse(row);
    if (parsed.success && !byId.has(parsed.data.orderId)) byId.set(parsed.data.orderId, parsed.data);
  }
  const valid = [...byId.values()];
  for (let at = 0; at < valid.length; at += 10_000) JSON.stringify(valid.slice(at, at + 10_000));
  return valid.length;
}

const [name, path] = process.argv.slice(2);
console.log(await { papaparse: papaparseAlone, usual: usualHandler }[name](path));
