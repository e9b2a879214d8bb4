import { z } from 'zod';
import { type Account, cjId } from '../order/account.ts';
import { kindSchema } from '../order/order.ts';
import { columnNameSchema, dialectShape } from './dialect.ts';
import type { FeedConfig } from './feeds/feed-schema.ts';
import { folderNameSchema } from './inbox-key.ts';

export const readingShape = {
  ...dialectShape,
  /** A sender's own names for columns. A header that means null is ignored. */
  columns: z.record(z.string(), columnNameSchema.nullable()).optional(),
};

export const partnerSchema = z
  .strictObject({
    // The name becomes a key prefix, part of an IAM policy and an SFTP login.
    name: folderNameSchema,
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
    maxCancellations: z.int().min(0).optional(),
    maxTakenOff: z.number().min(0).optional(),
    feed: z.string().optional(),
    ...readingShape,
  })
  .refine((partner) => partner.sshPublicKeys.length === 0 || partner.name.length >= 3, {
    path: ['name'],
    error: 'An SFTP login needs at least 3 characters',
  });
export type Partner = z.infer<typeof partnerSchema>;

/** The part of the config that says how files are read. */
export interface ReadingConfig extends z.infer<z.ZodObject<typeof readingShape>> {
  accounts: Account[];
  partners: Partner[];
  feeds: FeedConfig[];
}
