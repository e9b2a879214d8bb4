import { gzipSync } from 'node:zlib';
import { PutItemCommand } from '@aws-sdk/client-dynamodb';
import { expect } from 'vitest';
import { LocalWorkflow } from '../../infra/local/local-workflow.ts';

/** A fixture has stored JSON as JSON, so that it can be read. */
function bytesOf(key, content) {
  const text = typeof content === 'string' ? content : JSON.stringify(content);
  return key.endsWith('.gz') ? gzipSync(text) : text;
}

/** Puts what a release had stored into a workbench's table and buckets. */
export async function restore({ stack, work, stores }, { ledger, workFiles, reports = {} }) {
  const TableName = stack.outputs.LedgerTable;
  const putAll = (bucket, files) => Object.entries(files).map(([key, each]) => bucket.put(key, bytesOf(key, each)));
  await Promise.all([
    ...ledger.map((Item) => stack.clients.dynamodb.send(new PutItemCommand({ TableName, Item }))),
    ...putAll(work, workFiles),
    ...putAll(stores.reports, reports),
  ]);
}

/** An execution that was running at an upgrade keeps its old definition, and calls the new functions. */
async function execute({ stack, invoke }, definition, input) {
  const stepIn = (text) => /submit|verify|report/.exec(text)[0];
  const functionOf = (arn) => stack.functions.find(({ resource }) => resource.name.includes(stepIn(arn)));
  const failures = [];
  const ended = Promise.withResolvers();
  const workflow = new LocalWorkflow({
    arn: stack.outputs.WorkflowArn,
    definition: JSON.stringify(definition),
    timeline: stack.timeline,
    // The definition would catch a lane's error, and go on.
    invoke: (arn, event) =>
      stack.timeline
        .during(() => invoke(functionOf(arn), event))
        .catch((error) => {
          failures.push(error);
          throw error;
        }),
    onEnd: async (execution) => ended.resolve(execution),
  });
  workflow.start(`${input.runId}-${input.attempt}`, JSON.stringify(input));
  expect([(await ended.promise).status, failures]).toEqual(['SUCCEEDED', []]);
}

/** Takes a paused execution to its end: from among its `lanes` if it has any, or else from its wait. */
export async function resume(bench, definition, { state, lanes = undefined }) {
  const { StartAt, States } = definition.States.Submit.ItemProcessor;
  await Promise.all((lanes ?? []).map((lane) => execute(bench, { StartAt, States }, lane)));
  await execute(bench, { ...definition, StartAt: lanes ? definition.States.Submit.Next : 'Wait for CJ' }, state);
  return bench.reportOfRun(await bench.stores.runs.get(state.runId));
}
