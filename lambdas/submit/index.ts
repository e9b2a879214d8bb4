import { DynamoDBClient } from '@aws-sdk/client-dynamodb';
import { S3Client } from '@aws-sdk/client-s3';
import { SecretsManagerClient } from '@aws-sdk/client-secrets-manager';
import { Bucket } from '../../shared/aws/bucket.ts';
import { AWS_CLIENT, lambdaHandler, requireEnv } from '../../shared/aws/handler.ts';
import { commissionsClient } from '../../shared/cj/commissions.ts';
import { isCjHost } from '../../shared/cj/endpoints.ts';
import { tokenReader } from '../../shared/cj/token.ts';
import { ordersAsSchema, trackingClient } from '../../shared/cj/tracking.ts';
import { Documents } from '../../shared/ledger/documents.ts';
import { RunLedger } from '../../shared/ledger/runs.ts';
import { LedgerTable } from '../../shared/ledger/table.ts';
import { modeSchema } from '../../shared/order/order.ts';
import { laneSchema } from '../../shared/run/workflow.ts';
import { systemClock } from '../../shared/time/clock.ts';
import { type SubmitDeps, submitLane } from './submit.ts';

const { CJ_COMMISSIONS_URL } = process.env;
const table = new LedgerTable(new DynamoDBClient(AWS_CLIENT), requireEnv('LEDGER_TABLE'), systemClock);

const deps: SubmitDeps = {
  mode: modeSchema.parse(requireEnv('MODE')),
  work: new Bucket(new S3Client(AWS_CLIENT), requireEnv('WORK_BUCKET')),
  documents: new Documents(table),
  runs: new RunLedger(table),
  readToken: tokenReader(new SecretsManagerClient(AWS_CLIENT), requireEnv('TOKEN_SECRET')),
  readPage: CJ_COMMISSIONS_URL ? commissionsClient(CJ_COMMISSIONS_URL) : undefined,
  isSimulated: CJ_COMMISSIONS_URL ? !isCjHost(CJ_COMMISSIONS_URL) : false,
  sendOrders: trackingClient(requireEnv('CJ_TRACKING_URL'), ordersAsSchema.parse(requireEnv('ORDERS_AS'))),
};

export const handler = lambdaHandler(laneSchema, (lane, invocation) => submitLane(lane, deps, invocation));
