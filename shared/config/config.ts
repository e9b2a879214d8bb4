import { existsSync, readFileSync } from 'node:fs';
import { z } from 'zod';
import { ordersAsSchema } from '../cj/tracking.ts';
import { accountSchema } from '../order/account.ts';
import { MAX_ORDERS_PER_REQUEST, type Mode, modeSchema } from '../order/order.ts';
import { feedFaults } from '../reading/feeds/feed-faults.ts';
import { feedSchema } from '../reading/feeds/feed-schema.ts';
import { partnerSchema, readingShape } from '../reading/settings.ts';
import { quoted } from '../text/text.ts';

export const CONFIG_FILE = 'cj-drop.config.json';

const allDifferent = (values: string[]): boolean => new Set(values).size === values.length;

const configSchema = z.strictObject({
  $schema: z.string().optional(),
  mode: modeSchema.optional(),
  ...readingShape,
  ordersPerRequest: z.int().min(1).max(MAX_ORDERS_PER_REQUEST).default(2500),
  ordersAs: ordersAsSchema.default('variables'),
  lookbackDays: z.int().min(0).max(3650).optional(),
  maxCancellations: z.int().min(0).optional(),
  maxTakenOff: z.number().min(0).optional(),
  keepFilesDays: z.int().min(1).optional(),
  accounts: z
    .array(accountSchema)
    .refine((accounts) => allDifferent(accounts.map((each) => each.enterpriseId)), 'An enterpriseId appears twice')
    .default([]),
  partners: z
    .array(partnerSchema)
    .refine((partners) => allDifferent(partners.map((each) => each.name.toLowerCase())), 'A name appears twice')
    .default([]),
  feeds: z
    .array(feedSchema)
    .refine((feeds) => allDifferent(feeds.map((each) => each.name.toLowerCase())), 'A name appears twice')
    .default([]),
  notify: z.strictObject({ emails: z.array(z.email()).default([]), digest: z.boolean().default(true) }).prefault({}),
});
export type ConfigInput = z.input<typeof configSchema>;
export type Config = z.infer<typeof configSchema> & { mode: Mode };

export class ConfigError extends Error {
  override readonly name = 'ConfigError';
}

export function parseConfig(
  input: unknown,
  { origin = 'The config', defaultMode = 'test' }: ParseOptions = {},
): Config {
  const { data, error } = configSchema.safeParse(input);
  const faults = data
    ? unworkable(data)
    : error.issues.map(({ path, message }) => [z.core.toDotPath(path), message].filter(Boolean).join(': '));
  if (data && faults.length === 0) return { ...data, mode: data.mode ?? defaultMode };
  throw new ConfigError(`${origin} is not valid. ${faults.join('. ')}.`);
}

/** What is well formed, and still cannot work. */
function unworkable({ feeds, partners }: z.infer<typeof configSchema>): string[] {
  return [
    ...feeds.flatMap((feed, at) => feedFaults(feed).map((fault) => `feeds[${at}] (${feed.name}): ${fault}`)),
    ...partners.flatMap(({ feed }, at) =>
      feed === undefined || feeds.some(({ name }) => name === feed)
        ? []
        : `partners[${at}].feed: There is no feed named ${quoted(feed)}`,
    ),
  ];
}

interface ParseOptions {
  origin?: string;
  defaultMode?: Mode;
}

/** Reads the named file, or else the usual one if the current folder has it. */
export function loadConfig(path?: string, defaultMode?: Mode): Config {
  if (path === undefined && !existsSync(CONFIG_FILE)) return parseConfig({}, { defaultMode });
  const origin = path ?? CONFIG_FILE;
  return parseConfig(readJson(origin), { origin, defaultMode });
}

function readJson(path: string): unknown {
  try {
    // Notepad puts a byte-order mark first, which trim() removes.
    return JSON.parse(readFileSync(path, 'utf8').trim());
  } catch (cause) {
    throw new ConfigError(`Cannot read the config ${path}: ${cause instanceof Error ? cause.message : cause}`, {
      cause,
    });
  }
}
