import { z } from 'zod';
import { runKindSchema, sentKindSchema } from '../../order/order.ts';
import { listed } from '../../text/text.ts';
import { columnNameSchema, dialectShape } from '../dialect.ts';
import { folderNameSchema, PARTNERS } from '../inbox-key.ts';

/** No column of CJ's: a feed joins it to the date. */
export const TIME_OF_DAY = 'timeOfDay';

/** The most that a CloudWatch alarm can span. */
export const LONGEST_SILENCE_HOURS = 7 * 24;

/** Folders with these names already mean something. */
const RESERVED: string[] = [PARTNERS, ...sentKindSchema.options];

const header = z.string().trim().min(1);
const filterSchema = z.record(header, z.array(z.string()).min(1).nullable()).optional();

/** A feed as the config has it. A null undoes what its preset says. */
export const feedSchema = z.strictObject({
  // The name becomes a folder, object metadata and part of a metric's name.
  name: folderNameSchema.refine(
    (name) => !RESERVED.includes(name.toLowerCase()),
    `A feed cannot be named ${listed(RESERVED, 'or')}`,
  ),
  kind: runKindSchema,
  preset: z.enum(['shopify']).optional(),
  columns: z.record(header, columnNameSchema.or(z.literal(TIME_OF_DAY)).nullable()).optional(),
  values: z.record(z.string(), z.string().trim().min(1).nullable()).optional(),
  extract: z.record(z.string(), z.strictObject({ from: header, key: z.string().trim().min(1) }).nullable()).optional(),
  stripPrefix: z.record(z.string(), z.string().min(1).nullable()).optional(),
  only: filterSchema,
  except: filterSchema,
  cancelIf: filterSchema,
  unpaidIf: filterSchema,
  create: z.boolean().optional(),
  groupBy: header.nullable().optional(),
  amountIs: z.enum(['before-discount', 'after-discount']).optional(),
  allChannels: z.boolean().optional(),
  expectEveryHours: z
    .int()
    .min(1)
    .max(
      LONGEST_SILENCE_HOURS,
      `Expected at most ${LONGEST_SILENCE_HOURS}, since an alarm cannot look back over more than a week`,
    )
    .optional(),
  ...dialectShape,
});
export type FeedConfig = z.infer<typeof feedSchema>;
