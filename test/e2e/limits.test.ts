import { expect, it } from 'vitest';
import { z } from 'zod';
import { LocalWorkflow } from '../../infra/local/local-workflow.ts';
import { MAX_ROWS } from '../../shared/orders/size-guard.ts';
import { PASSES } from '../../shared/verification-schedule.ts';
import { LANES, MAX_STEPS, workflowSchema } from '../../shared/workflow.ts';
import { orders } from '../rigs/files.ts';
import { useWorkbench } from '../rigs/workbench.ts';

const bench = await useWorkbench();
const lastExecution = () => [...bench.stack.workflow.executions.values()].at(-1);

it('carries no more state for a large file of bad rows than for a small one', async () => {
  await bench.drop('small.csv', orders('S', 1, { amount: 'x' }));
  const small = lastExecution();
  const { summary } = await bench.drop('large.csv', orders('L', 30_000, { amount: 'x' }));
  expect(summary.counts).toEqual({ invalid: 30_000 });
  expect(lastExecution()).toMatchObject({ largestPayload: small.largestPayload, historyEvents: small.historyEvents });
});

it("deals the largest file's 500 batches to four lanes, in a few hundred bytes", async () => {
  const sizes = { batches: MAX_ROWS / 10_000 };
  bench.onCall = ({ step, name, input }) => {
    // One real batch stands in for all of them: the run is told that it has 500.
    if (step === 'split' && name === 'PutItem') Object.assign(input.Item, sizes);
    if (name === 'StartExecution' && !sizes.started) {
      sizes.started = true;
      return 'die-before';
    }
    return undefined;
  };
  await bench.drop('wide.csv', orders('W', 1));
  expect(
    bench
      .invocationsOf('submit')
      .map(({ event }) => event.batch)
      .sort(),
  ).toEqual([0, 1, 2, 3]);
  expect(lastExecution().largestPayload).toBeLessThan(1000);
});

it("stays within the history's 25,000 events when every lane and the verification use up all their steps", async () => {
  const [{ arn, properties }] = bench.stack.template.resources('AWS::StepFunctions::StateMachine', z.any());
  const steps = {
    submit: ({ steps = 0, ...lane }) => ({
      ...lane,
      steps: steps + 1,
      waitSeconds: 0,
      done: lane.againOnly || steps >= MAX_STEPS,
    }),
    report: (state) => ({ ...state, next: state.verification.passes > PASSES ? 'done' : 'verify' }),
    verify({ verification: { steps, passes }, ...state }) {
      const endsPass = steps >= MAX_STEPS;
      const verification = { steps: steps + 1, passes: passes + Number(endsPass) };
      return { ...state, verification, againOnly: true, next: endsPass ? 'submit' : 'verify' };
    },
  };
  const ended = Promise.withResolvers();
  const workflow = new LocalWorkflow({
    arn,
    definition: properties.DefinitionString,
    timeline: bench.stack.timeline,
    invoke: async (name, input) => steps[/submit|verify|report/.exec(name)[0]](input),
    onEnd: async (execution) => ended.resolve(execution),
  });
  const state = {
    formatVersion: 1,
    runId: 'a',
    workFolder: 'a',
    attempt: 1,
    againOnly: false,
    next: 'submit',
    waitSeconds: 0,
  };
  workflow.start('worst', JSON.stringify(workflowSchema.parse({ ...state, lanes: [...Array(LANES).keys()] })));

  const { status, transitions, historyEvents } = await ended.promise;
  expect(status).toBe('SUCCEEDED');
  expect(transitions).toBeGreaterThan(3 * (LANES + 1) * MAX_STEPS);
  expect(historyEvents).toBeLessThan(20_000);
});
