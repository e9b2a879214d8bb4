import fc from 'fast-check';
import { memoryWorld } from '../rigs/memory-world.ts';
import { histories } from './histories.ts';
import { configFor } from './play.ts';
import { holdPromises } from './promises.ts';

/** Plays histories on stores in memory. A failure is shrunk to a short history, unless `endOnFailure`. */
export async function holdTruth(parameters, focus = {}, worldOf = memoryWorld) {
  const property = fc.asyncProperty(histories(focus), async (each) => {
    await holdPromises(each, worldOf(configFor(each, '5550001')));
  });
  // The steps jitter their waits, and a failure must come out the same way twice.
  const { random } = Math;
  Math.random = () => 0.5;
  try {
    await fc.assert(property, { includeErrorInReport: true, unbiased: true, ...parameters });
  } finally {
    Math.random = random;
  }
}
