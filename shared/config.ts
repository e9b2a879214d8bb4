import { existsSync, readFileSync } from 'node:fs';
import { z } from 'zod';
import { isKnownEncoding } from './csv/encoding.ts';
import { findColumn } from './orders/columns.ts';
import { kindSchema } from './orders/order.ts';
import { isCurrency } from './orders/values/currency.ts';
import { isTimeZone } from './orders/values/time-zone.ts';

export const CONFIG_FILE = 'cj-drop.config.json';
/** CJ takes at most this many orders in one request. */
export const MAX_ORDERS_PER_REQUEST = 10_000;

export const modeSchema = z.enum(['test', 'live']);
export type Mode = z.infer<typeof modeSchema>;

const DIGITS = 'Expected a CJ id: digits, in quotes';
const cjId = z.string(DIGITS).regex(/^\d+$/, DIGITS);

const readingShape = {
  timeZone: z.string().refine(isTimeZone, 'Expected a time zone in full, such as "Europe/Berlin"').optional(),
  dateOrder: z.enum(['mdy', 'dmy']).optional(),
  encoding: z.string().refine(isKnownEncoding, 'Expected an encoding such as "windows-1252"').optional(),
  columns: z
    .record(
      z.string(),
      z.string().refine((name) => findColumn(name) !== undefined, 'Expected a column name, or cp.NAME'),
    )
    .optional(),
};

const accountSchema = z.strictObject({
  companyId: cjId.optional(),
  enterpriseId: cjId,
  currency: z.string().toUpperCase().refine(isCurrency, 'Expected an ISO 4217 code such as "USD"').optional(),
  subscriptions: z.record(cjId, kindSchema).default({}),
  actionTrackers: z
    .record(cjId, z.strictObject({ openEnded: z.boolean().optional(), itemBased: z.boolean().optional() }))
    .default({}),
});
export type Account = z.infer<typeof accountSchema>;

const partnerSchema = z
  .strictObject({
    // The name becomes a key prefix, part of an IAM policy and an SFTP login.
    name: z.string().regex(/^[A-Za-z0-9][\w.-]{0,63}$/, 'Expected up to 64 letters, digits, dots, - and _'),
    sshPublicKeys: z
      .array(
        z
          .string()
          .trim()
          .regex(/^(ssh-ed25519|ssh-rsa|ecdsa-sha2-nistp\d+) \S+/, 'Expected the one line of an OpenSSH .pub file'),
      )
      .default([]),
    kinds: z.array(kindSchema).optional(),
    actionTrackerIds: z.array(cjId).optional(),
    ...readingShape,
  })
  .refine((partner) => partner.sshPublicKeys.length === 0 || partner.name.length >= 3, {
    path: ['name'],
    error: 'An SFTP login needs at least 3 characters',
  });
export type Partner = z.infer<typeof partnerSchema>;

const allDifferent = (values: string[]): boolean => new Set(values).size === values.length;

const configSchema = z.strictObject({
  mode: modeSchema.optional(),
  ...readingShape,
  ordersPerRequest: z.int().min(1).max(MAX_ORDERS_PER_REQUEST).default(2500),
  lookbackDays: z.int().min(0).max(3650).default(62),
  accounts: z
    .array(accountSchema)
    .refine((accounts) => allDifferent(accounts.map((each) => each.enterpriseId)), 'An enterpriseId appears twice')
    .default([]),
  partners: z
    .array(partnerSchema)
    .refine((partners) => allDifferent(partners.map((each) => each.name.toLowerCase())), 'A name appears twice')
    .default([]),
  notify: z.strictObject({ emails: z.array(z.email()).default([]) }).default({ emails: [] }),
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
  if (data) return { ...data, mode: data.mode ?? defaultMode };
  const faults = error.issues.map(({ path, message }) => [z.core.toDotPath(path), message].filter(Boolean).join(': '));
  throw new ConfigError(`${origin} is not valid. ${faults.join('. ')}.`);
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
