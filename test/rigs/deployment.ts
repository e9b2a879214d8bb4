import { createServer, request as forward } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { afterAll, afterEach, expect } from 'vitest';
import { awsEnvironment } from '../../infra/local/emulators.ts';
import { listen } from '../../infra/local/loopback.ts';
import { cjDrop } from './command.ts';
import { startPipeline } from './pipeline.ts';

/** The pipeline with its real bundles, for one test file. A test fails if a function goes beyond its role. */
export async function useDeployment(config) {
  const proxies = [];
  const watched = (target) => {
    const proxy = createServer(async (request, response) => {
      const { method, url, headers } = request;
      const body = await buffer(request);
      forward(target, { method, path: url, headers }, (reply) => {
        pipeline.rights.record({ method, url, headers, body }, reply.statusCode);
        reply.pipe(response.writeHead(reply.statusCode, reply.headers));
      })
        .on('error', () => response.destroy())
        .end(body);
    });
    proxies.push(proxy);
    return listen(proxy);
  };
  const routeFunctions = async ({ fauxqs, dynamodb, controlPlane }) => ({
    fauxqs: await watched(fauxqs),
    dynamodb: await watched(dynamodb),
    controlPlane: await watched(controlPlane),
  });
  let outage = false;
  const invoke = (target, event) => (outage ? Promise.reject(new Error('Lambda is down')) : target.invoke(event));
  const pipeline = await startPipeline(config, { routeFunctions, invoke });

  afterEach(() => expect([...pipeline.rights.denied]).toEqual([]));
  afterAll(async () => {
    await pipeline.close();
    for (const proxy of proxies) proxy.close().closeAllConnections();
  });
  const environment = awsEnvironment(pipeline.stack.endpoints);
  return {
    ...pipeline,
    environment,
    /** No function runs while this does. */
    async duringOutage(work) {
      outage = true;
      await work().finally(() => {
        outage = false;
      });
    },
    /** Runs the command line against this deployment. */
    command: (args, options = {}) => cjDrop(args, { ...options, env: { ...environment, ...options.env } }),
  };
}
