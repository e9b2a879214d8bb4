import { it } from 'vitest';
import { holdTruth } from './truth.ts';

it('keeps its promises through 100 histories', () => holdTruth({ seed: 1, numRuns: 100 }));

it('keeps them when a refund fails, and its total goes down', () =>
  holdTruth({ seed: 1, numRuns: 20 }, { only: 'failed-refund', length: 1, order: { tag: 'tag', filed: false } }));
