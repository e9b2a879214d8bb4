import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import Papa from 'papaparse';
import { EXIT } from '../cli/exit.ts';
import { startSimulator } from '../infra/local/cj/simulator.ts';
import { packagePath } from '../infra/package-path.ts';
import { CONFIG_FILE } from '../shared/config/config.ts';
import { DEMO_ACCOUNT, liveDemoShop } from './demo-shop.ts';

/** What only a shop can know, and so `init` does not write. With it the audit makes files that are ready to upload. */
const FROM_CJ_AND_THE_SHOP = {
  returnDays: 30,
  extensionSubscriptionId: '310003',
  subscriptions: { 310001: 'restatements', 310002: 'cancellations' },
};

/**
 * Runs `init` and `audit` on a made-up shop's last three months, against the simulator, and says whether both worked.
 * The export, the config and audit.html end up in `folder`.
 */
export async function demoAudit(folder = 'reports/audit'): Promise<boolean> {
  const [file, config] = [join(folder, 'orders_export.csv'), join(folder, CONFIG_FILE)];
  const { companyId, enterpriseId } = DEMO_ACCOUNT;
  const cj = await startSimulator({ accounts: [{ ...DEMO_ACCOUNT, subscriptions: {}, actionTrackers: {} }] });

  async function cjDrop(...args: string[]): Promise<boolean> {
    console.log(`\n$ cj-drop ${args.join(' ')}`);
    const all = [packagePath('dist/cli/main.js'), ...args, '--config', config, '--commissions-url', cj.commissionsUrl];
    const env = { ...process.env, CJ_TOKEN: cj.behaviour.token };
    const [status] = await once(spawn(process.execPath, all, { env, stdio: 'inherit' }), 'exit');
    return status === EXIT.success;
  }

  try {
    mkdirSync(folder, { recursive: true });
    rmSync(config, { force: true });
    writeFileSync(file, `${Papa.unparse(liveDemoShop(cj, Date.now()))}\r\n`);
    if (!(await cjDrop('init', file, '--company-id', companyId, '--enterprise-id', enterpriseId))) return false;
    const written = JSON.parse(readFileSync(config, 'utf8'));
    Object.assign(written.accounts[0], FROM_CJ_AND_THE_SHOP);
    writeFileSync(config, `${JSON.stringify(written, null, 2)}\n`);
    return await cjDrop('audit', file, '--out', folder);
  } finally {
    await cj.close();
  }
}
