import { resolveFeed } from '../../shared/reading/feeds/feed.ts';
import type { FeedConfig } from '../../shared/reading/feeds/feed-schema.ts';
import type { Sample } from '../export-sample.ts';
import type { CjSample } from './cj-sample.ts';

/** All that `init` has to go by. */
export interface Evidence extends Sample {
  /** Nothing without a token. */
  cj: CjSample | undefined;
}

/** Where the header stands that a feed reads as this column, or -1. */
export function placeOf(column: string, feed: FeedConfig, headers: string[]): number {
  const { columns } = resolveFeed(feed);
  return headers.findIndex((header) => columns.get(header) === column);
}

/** The value that most have, with how many do. */
export function commonest<Value>(values: Value[]): [value: Value, count: number] | undefined {
  const counts = new Map<Value, number>();
  for (const value of values) counts.set(value, (counts.get(value) ?? 0) + 1);
  return [...counts].sort(([, a], [, b]) => b - a)[0];
}
