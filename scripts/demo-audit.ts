import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import Papa from 'papaparse';
import { startSimulator } from '../infra/local/cj/simulator.ts';
import { CONFIG_FILE } from '../shared/config/config.ts';
import { cjDrop, type Shown } from './demo-command.ts';
import { DEMO_ACCOUNT, liveDemoShop } from './demo-shop.ts';

/** What only a shop can know, and so `init` does not write. With it the audit makes files that are ready to upload. */
const FROM_CJ_AND_THE_SHOP = {
  returnDays: 30,
  extensionSubscriptionId: '310003',
  subscriptions: { 310001: 'restatements', 310002: 'cancellations' },
};

/**
 * Runs `init` and `audit` on a made-up shop's last three months, against the simulator. The export, the config and
 * the audit's files end up in `folder`.
 */
export async function demoAudit(folder: string): Promise<Shown> {
  const [file, config] = [join(folder, 'orders_export.csv'), join(folder, CONFIG_FILE)];
  const { companyId, enterpriseId } = DEMO_ACCOUNT;
  const cj = await startSimulator({ accounts: [{ ...DEMO_ACCOUNT, subscriptions: {}, actionTrackers: {} }] });

  async function show(...args: string[]): Promise<Shown> {
    const env = { ...process.env, CJ_TOKEN: cj.behaviour.token };
    const shown = await cjDrop([...args, '--config', config, '--commissions-url', cj.commissionsUrl], { env });
    return { ...shown, output: `\n$ cj-drop ${args.join(' ')}\n${shown.output}` };
  }

  try {
    mkdirSync(folder, { recursive: true });
    rmSync(config, { force: true });
    writeFileSync(file, `${Papa.unparse(liveDemoShop(cj, Date.now()))}\r\n`);
    const init = await show('init', file, '--company-id', companyId, '--enterprise-id', enterpriseId);
    if (!init.worked) return init;
    const written = JSON.parse(readFileSync(config, 'utf8'));
    Object.assign(written.accounts[0], FROM_CJ_AND_THE_SHOP);
    writeFileSync(config, `${JSON.stringify(written, null, 2)}\n`);
    const audit = await show('audit', file, '--out', folder);
    return { ...audit, output: init.output + audit.output };
  } finally {
    await cj.close();
  }
}
