import { createServer, request as forward } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { listen } from '../../infra/local/loopback.ts';

/** Stands between the functions and the emulators, and tells of each request and the status of its reply. */
export function callProxy(onCall) {
  const servers = [];
  const inFrontOf = (target) => {
    const server = createServer(async (request, response) => {
      const { method, url, headers } = request;
      const body = await buffer(request);
      forward(target, { method, path: url, headers }, (reply) => {
        onCall({ method, url, headers, body }, reply.statusCode);
        reply.pipe(response.writeHead(reply.statusCode, reply.headers));
      })
        .on('error', () => response.destroy())
        .end(body);
    });
    servers.push(server);
    return listen(server);
  };
  return {
    routeFunctions: async ({ fauxqs, dynamodb, controlPlane }) => ({
      fauxqs: await inFrontOf(fauxqs),
      dynamodb: await inFrontOf(dynamodb),
      controlPlane: await inFrontOf(controlPlane),
    }),
    close() {
      for (const server of servers) server.close().closeAllConnections();
    },
  };
}
