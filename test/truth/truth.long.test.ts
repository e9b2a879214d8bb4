import { it } from 'vitest';
import { holdTruth } from './truth.ts';

const HISTORIES = Number(process.env.TRUTH_HISTORIES ?? 1000);
const SEED = Number(process.env.TRUTH_SEED ?? 2);
const PER_TEST = 500;

it.each(Array.from({ length: Math.ceil(HISTORIES / PER_TEST) }, (_, at) => SEED + at))(
  `keeps its promises through ${PER_TEST} histories of seed %i`,
  (seed) => holdTruth({ seed, numRuns: PER_TEST }),
);
