import { CreateTableCommand, DynamoDBClient } from '@aws-sdk/client-dynamodb';
import { CreateBucketCommand, PutBucketNotificationConfigurationCommand, S3Client } from '@aws-sdk/client-s3';
import { CreateTopicCommand, SNSClient } from '@aws-sdk/client-sns';
import { CreateQueueCommand, SQSClient } from '@aws-sdk/client-sqs';
import { z } from 'zod';
import { clientConfig, type Endpoints } from './emulators.ts';
import type { ResolvedTemplate } from './template.ts';

export interface LocalClients {
  s3: S3Client;
  sqs: SQSClient;
  sns: SNSClient;
  dynamodb: DynamoDBClient;
}

export function localClients({ fauxqs, dynamodb }: Omit<Endpoints, 'controlPlane'>): LocalClients {
  return {
    s3: new S3Client(clientConfig(fauxqs)),
    sqs: new SQSClient({ ...clientConfig(fauxqs), useQueueUrlAsEndpoint: false }),
    sns: new SNSClient(clientConfig(fauxqs)),
    dynamodb: new DynamoDBClient(clientConfig(dynamodb)),
  };
}

const queueSchema = z.object({
  VisibilityTimeout: z.number().default(30),
  RedrivePolicy: z.object({}).loose().optional(),
});

const bucketSchema = z.object({
  NotificationConfiguration: z
    .object({ QueueConfigurations: z.array(z.object({ Event: z.literal('s3:ObjectCreated:*'), Queue: z.string() })) })
    .optional(),
});

const KeySchema = z.array(z.object({ AttributeName: z.string(), KeyType: z.enum(['HASH', 'RANGE']) }));
const tableSchema = z.object({
  KeySchema,
  AttributeDefinitions: z.array(z.object({ AttributeName: z.string(), AttributeType: z.literal('S') })),
  BillingMode: z.literal('PAY_PER_REQUEST'),
  GlobalSecondaryIndexes: z.array(
    z.object({ IndexName: z.string(), KeySchema, Projection: z.object({ ProjectionType: z.literal('ALL') }) }),
  ),
});

/** Creates the template's queues, buckets, topics and table on the emulators. */
export async function provision(template: ResolvedTemplate, { s3, sqs, sns, dynamodb }: LocalClients): Promise<void> {
  // A queue's delivery delay is a wait like any other, and is skipped.
  for (const { name, properties } of template.resources('AWS::SQS::Queue', queueSchema)) {
    const { VisibilityTimeout, RedrivePolicy } = properties;
    const Attributes = {
      VisibilityTimeout: String(VisibilityTimeout),
      ...(RedrivePolicy && { RedrivePolicy: JSON.stringify(RedrivePolicy) }),
    };
    await sqs.send(new CreateQueueCommand({ QueueName: name, Attributes }));
  }
  for (const { name, properties } of template.resources('AWS::S3::Bucket', bucketSchema)) {
    await s3.send(new CreateBucketCommand({ Bucket: name }));
    const QueueConfigurations = properties.NotificationConfiguration?.QueueConfigurations.map(({ Event, Queue }) => ({
      Events: [Event],
      QueueArn: Queue,
    }));
    if (!QueueConfigurations) continue;
    await s3.send(
      new PutBucketNotificationConfigurationCommand({
        Bucket: name,
        NotificationConfiguration: { QueueConfigurations },
      }),
    );
  }
  for (const { name } of template.resources('AWS::SNS::Topic', z.unknown())) {
    await sns.send(new CreateTopicCommand({ Name: name }));
  }
  for (const { name, properties } of template.resources('AWS::DynamoDB::Table', tableSchema)) {
    await dynamodb.send(new CreateTableCommand({ TableName: name, ...properties }));
  }
}
