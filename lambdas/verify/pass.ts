import type { Result } from '../../shared/run/formats.ts';

export type { Pass } from '../../shared/run/results.ts';

/** A row's place in its batch, and its new result. */
export type ResultChange = [index: number, result: Result];
