import { startEmulators } from '../../infra/local/emulators.ts';
import type { LocalFunction } from '../../infra/local/local-function.ts';
import { orderPartition } from '../../shared/ledger/keys.ts';
import { startPipeline } from '../rigs/pipeline.ts';
import { callProxy } from '../rigs/proxy.ts';

/** Dollars each, by us-east-1 list prices. Every other call is priced as an S3 PUT, the dearest of them. */
const PRICES = {
  'DynamoDB write units': 0.625 / 1e6,
  'DynamoDB read units': 0.125 / 1e6,
  'Lambda GB-seconds': 0.0000133334,
  'Step Functions transitions': 0.025 / 1e3,
  'S3 and other calls': 0.005 / 1e3,
};

export function dollars(used: Record<string, number>): number {
  return Object.entries(used).reduce((sum, [name, count]) => sum + count * PRICES[name], 0);
}

/** As DynamoDB counts it: the names, and the text of the values. */
export function itemBytes(item: object): number {
  const sizeOf = (value): number => Buffer.byteLength(value.S ?? value.N ?? JSON.stringify(value));
  return Object.entries(item).reduce((sum, [name, value]) => sum + name.length + sizeOf(value), 0);
}

/** The real bundles on emulators of their own, with all that AWS would charge for counted. */
export async function startMetered(config: object) {
  const nothing = (): Record<string, number> => Object.fromEntries(Object.keys(PRICES).map((name) => [name, 0]));
  let used = nothing();
  let orderWrites = 0;
  const proxy = callProxy(({ headers, body }) => {
    if (!headers['x-amz-target']?.startsWith('DynamoDB')) {
      used['S3 and other calls'] += 1;
      return;
    }
    const input = JSON.parse(body);
    const [batch] = Object.values(input.RequestItems ?? {});
    const written = input.Item
      ? [input.Item]
      : Array.isArray(batch)
        ? batch.map(({ PutRequest }) => PutRequest.Item)
        : [];
    for (const item of written) {
      used['DynamoDB write units'] += Math.ceil(itemBytes(item) / 1024);
      if (item.pk.S.startsWith(orderPartition(''))) orderWrites += 1;
    }
    if (written.length === 0) used['DynamoDB read units'] += batch?.Keys.length ?? 1;
  });
  const invoke = async (target: LocalFunction, event: unknown): Promise<unknown> => {
    const started = performance.now();
    const output = await target.invoke(event);
    used['Lambda GB-seconds'] +=
      ((performance.now() - started) / 1000) * (target.resource.properties.MemorySize / 1024);
    used['S3 and other calls'] += 1;
    return output;
  };
  const pipeline = await startPipeline(config, {
    routeFunctions: proxy.routeFunctions,
    invoke,
    emulators: startEmulators(),
  });

  return {
    pipeline,
    /** Drops a file and lets it settle. Gives what its run used, and how its rows ended. */
    async drop(key: string, content: unknown) {
      [used, orderWrites] = [nothing(), 0];
      await pipeline.put(key, content);
      await pipeline.settle(500);
      used['Step Functions transitions'] = [...pipeline.stack.workflow.executions.values()].at(-1).transitions;
      return { used: { ...used }, orderWrites, counts: (await pipeline.runsOf(key))[0].result.counts };
    },
    async close() {
      await pipeline.close();
      proxy.close();
    },
  };
}
