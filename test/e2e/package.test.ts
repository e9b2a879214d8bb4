import { existsSync, readFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { expect, it } from 'vitest';
import { packagePath } from '../../infra/package-path.ts';
import { cjOfShop, refunded, sale, TOKEN } from '../rigs/audit.ts';
import { execute, folderWith } from '../rigs/command.ts';
import { ACCOUNT, order } from '../rigs/files.ts';
import { shopifyExport } from '../rigs/shopify.ts';
import { workbook } from '../rigs/workbooks.ts';

const BOOK = workbook([{ rows: [Object.keys(order('A')), Object.values(order('A'))] }]);

const APP = `import { App, Stack } from 'aws-cdk-lib';
import { CjDrop, type CjDropConfig } from 'cj-drop';

const config: CjDropConfig = { mode: 'live' };
const app = new App({ outdir: 'out' });
new CjDrop(new Stack(app, 'Shop'), 'Affiliates', { config }).inboxBucket.bucketName.toString();
app.synth();
`;

/** CJ's tag recorded two orders of 100.00 today, and the shop has since refunded one. */
async function shopAtCj() {
  const cj = await cjOfShop();
  for (const number of [1001, 1002]) cj.tag(number, 0.01);
  return { url: cj.commissionsUrl, text: shopifyExport(sale(1001, 0.01), sale(1002, 0.01, refunded('114.00'))) };
}

it('loads no AWS client with the construct', () => {
  const imports = readFileSync(packagePath('dist/infra/index.js'), 'utf8').matchAll(
    /^import (?:[^;]* from )?"([^"/]+)/gm,
  );
  const packages = [...imports].map(([, name]) => name).filter((name) => !name.startsWith('node:'));
  expect(new Set(packages)).toEqual(new Set(['aws-cdk-lib', 'constructs', 'zod']));
});

// This one installs from the npm registry, so it runs only by choice: npm run test:package.
it.runIf(process.env.CJ_DROP_PACKAGE)(
  'works outside the checkout, on the Node of the system',
  async () => {
    const shop = await shopAtCj();
    const cwd = folderWith({
      'export.csv': shop.text,
      'package.json': { type: 'module' },
      'app.ts': APP,
      'orders.xlsx': BOOK,
    });
    // npm puts this checkout's own Node and tools first on the path. A user has neither.
    const PATH = process.env.PATH.split(delimiter).filter((folder) => !folder.includes('node_modules'));
    const inherited = Object.entries(process.env).filter(
      ([name]) => !/^npm_(package|lifecycle|config_(local_)?prefix)/.test(name),
    );
    const run = async (program, args, folder = cwd) => {
      const result = await execute(program, args, {
        cwd: folder,
        env: { ...Object.fromEntries(inherited), PATH: PATH.join(delimiter), CJ_TOKEN: TOKEN },
      });
      expect(result.status, result.stdout + result.stderr).toBe(0);
      return result;
    };

    let source = process.env.CJ_DROP_PACKAGE;
    if (source === 'tarball') {
      const { stdout } = await run('npm', ['pack', '--silent', '--pack-destination', cwd], packagePath());
      source = join(cwd, stdout.trim().split('\n').at(-1));
      const paths = (await run('tar', ['-tf', source])).stdout.trim().split('\n');
      expect(
        paths.filter(
          (path) =>
            !/^package\/(dist\/|docs\/|examples\/|package\.json|config\.schema\.json|LICENSE|README\.md)/.test(path),
        ),
      ).toEqual([]);
      expect(paths.filter((path) => /\.test\.|\/test\//.test(path))).toEqual([]);
    }
    await run('npm', ['install', '--no-audit', '--no-fund', '--prefer-offline', source]);

    for (const path of ['LICENSE', 'dist/THIRD-PARTY-NOTICES.txt']) {
      expect(existsSync(join(cwd, 'node_modules/cj-drop', path)), path).toBe(true);
    }

    const cjDrop = (...args) => run('node', ['node_modules/.bin/cj-drop', ...args]);
    const examples = 'node_modules/cj-drop/examples';
    const args = [
      'run',
      `${examples}/orders/travel.csv`,
      'orders.xlsx',
      '--config',
      `${examples}/cj-drop.config.json`,
      '--json',
    ];
    expect((await cjDrop(...args)).json()).toMatchObject([{ counts: { confirmed: 3 } }, { counts: { confirmed: 1 } }]);

    // These three stay on the system's Node, however old it is.
    expect((await cjDrop('check', 'orders.xlsx')).stdout).toContain('1 valid');
    const ids = ['--company-id', ACCOUNT.companyId, '--enterprise-id', ACCOUNT.enterpriseId];
    await cjDrop('init', 'export.csv', ...ids, '--commissions-url', shop.url);
    const { $schema } = JSON.parse(readFileSync(join(cwd, 'cj-drop.config.json'), 'utf8'));
    expect(existsSync(join(cwd, $schema))).toBe(true);
    const audit = await cjDrop('audit', 'export.csv', '--json', '--commissions-url', shop.url);
    expect(audit.json().findings.recoverable).toMatchObject({ orders: 1, value: '100.00' });

    const types = ['--types', 'node', '--typeRoots', packagePath('node_modules/@types')];
    await run(packagePath('node_modules/.bin/tsc'), ['--strict', '--module', 'nodenext', ...types, 'app.ts']);
    await run('node', ['app.js']);
    const { Resources } = JSON.parse(readFileSync(join(cwd, 'out/Shop.template.json'), 'utf8'));
    expect(Object.values(Resources).filter(({ Type }) => Type === 'AWS::Lambda::Function')).toHaveLength(4);
  },
  600_000,
);
