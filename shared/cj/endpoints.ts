import type { Mode } from '../order/order.ts';

/** The test endpoint validates like the live one, and posts nothing. */
export const TRACKING_URLS: Record<Mode, string> = {
  test: 'https://tracking.api.cj.com/graphqltest',
  live: 'https://tracking.api.cj.com/graphql',
};
export const COMMISSIONS_URL = 'https://commissions.api.cj.com/query';

export function isCjHost(url: string): boolean {
  return /(^|\.)cj\.com\.*$/.test(new URL(url).hostname);
}

/** Errs on the safe side: anything at CJ that is not exactly the test endpoint counts as live. */
export function isCjLive(trackingUrl: string): boolean {
  return isCjHost(trackingUrl) && new URL(trackingUrl).pathname !== '/graphqltest';
}

export function testEndpointBeside(trackingUrl: string): string {
  const url = new URL(trackingUrl);
  url.pathname = url.pathname.replace(/\/?(graphql(test)?)?\/*$/i, '/graphqltest');
  return url.href;
}
