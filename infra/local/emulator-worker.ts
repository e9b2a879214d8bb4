import { parentPort } from 'node:worker_threads';
import dynalite from 'dynalite';
import { buildApp } from 'fauxqs';
import { LOOPBACK, listen } from './loopback.ts';

// S3, SQS, SNS and DynamoDB have a thread of their own, so that they answer while the main one plays CJ.
const [fauxqs, dynamodb] = await Promise.all([
  buildApp({ logger: false }).listen({ host: LOOPBACK, port: 0 }),
  listen(dynalite({ createTableMs: 0 })),
]);
parentPort?.postMessage({ fauxqs, dynamodb });
