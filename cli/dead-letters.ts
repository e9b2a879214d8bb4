import { GetQueueAttributesCommand, type SQSClient } from '@aws-sdk/client-sqs';

export async function deadLetters(
  sqs: SQSClient,
  QueueUrl: string,
): Promise<{ count: number; queueArn: string | undefined }> {
  const { Attributes } = await sqs.send(
    new GetQueueAttributesCommand({ QueueUrl, AttributeNames: ['QueueArn', 'ApproximateNumberOfMessages'] }),
  );
  return { count: Number(Attributes?.ApproximateNumberOfMessages ?? 0), queueArn: Attributes?.QueueArn };
}
