import { basename, join } from 'node:path';
import type { Config } from '../../shared/config/config.ts';
import type { Problem } from '../../shared/outcomes/problems.ts';
import type { FileFacts } from '../../shared/reading/file-facts.ts';
import { readFile } from '../../shared/reading/read-file.ts';
import { plural } from '../../shared/text/text.ts';
import { fileSource } from '../local-file.ts';
import { startProgress } from '../progress.ts';
import { type ShopRow, Spool, type Wants } from './spool.ts';

/** When the first and the last order were placed. */
export interface Span {
  first: number;
  last: number;
}

export interface ShopSide {
  /** Of the first file that has a valid row. */
  facts: FileFacts;
  /** About whole files, such as an assumed date order. */
  warnings: Problem[];
  /** Nothing if no row has a date. */
  span: Span | undefined;
  /** Goes through the rows. One that `wants` turns down is not even parsed. */
  scan(wants: Wants, take: (row: ShopRow) => void): Promise<void>;
}

export interface Export {
  files: string[];
  feed: string;
  config: Config;
}

/**
 * Only the export's dates tell which of CJ's days to read, and only CJ can tell which of its orders matter. So its
 * orders wait in `scratch` meanwhile, and memory does not grow with the orders of other channels.
 */
export async function readShopSide({ files, feed, config }: Export, scratch: string, now: number): Promise<ShopSide> {
  const parts: { facts: FileFacts; spool: Spool }[] = [];
  for (const [part, file] of files.entries()) {
    const progress = startProgress(file);
    const onProgress = (share: number, rows: number): void => progress.update(share, plural(rows, 'row'));
    const { facts, sink } = await readFile(
      fileSource(file),
      { key: basename(file), config, feed, now, everyOrder: true, onProgress },
      () => new Spool(join(scratch, `part-${part}`), part),
    ).finally(progress.done);
    if (!sink) throw new Error(`${file} cannot be read. ${facts.problems.map(({ message }) => message).join(' ')}`);
    parts.push({ facts, spool: sink });
  }

  const named = parts.filter(({ facts }) => facts.account);
  if (new Set(named.map(({ facts }) => facts.account?.enterpriseId)).size > 1) {
    throw new Error('The files are of different accounts. Audit each account by itself.');
  }
  const lead = named[0] ?? parts.find(({ spool }) => spool.orders > 0);
  if (!lead) throw new Error('The export has no orders.');
  const first = Math.min(...parts.map(({ spool }) => spool.first));
  const last = Math.max(...parts.map(({ spool }) => spool.last));
  return {
    facts: lead.facts,
    warnings: [...new Map(parts.flatMap(({ facts }) => facts.problems).map((each) => [each.code, each])).values()],
    span: first <= last ? { first, last } : undefined,
    async scan(wants, take) {
      for (const { spool } of parts) await spool.scan(wants, take);
    },
  };
}
