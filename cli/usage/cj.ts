import { type Command, Option } from 'commander';
import { filterOptions } from '../commission-filters.ts';
import { command, onStack } from './command.ts';
import { lazily, onNewerNode } from './lazily.ts';

export function addAuditCommands(program: Command): void {
  program.commandsGroup('To begin, with a token in CJ_TOKEN and no AWS:');
  command(
    program,
    'init <file>',
    "Write a config for your shop's export, from the file and CJ's records.",
    'init orders_export.csv --company-id 5550001 --enterprise-id 7770001',
  )
    .requiredOption('--company-id <cid>', "the advertiser's company id (CID)")
    .requiredOption('--enterprise-id <id>', "the advertiser's enterprise id")
    .option('--commissions-url <url>', 'another Commission Detail API')
    .action(lazily(() => import('../commands/init.ts')));
  command(
    program,
    'audit <files...>',
    "Hold an export against CJ's records, and show the commission that can be recovered. Sends nothing.",
    'audit orders_export.csv',
  )
    .option('--feed <name>', "the feed that reads the export (default: the config's only sync feed)")
    .option('--out <folder>', 'where the page and the files go', 'audit')
    .option('--json', 'print JSON')
    .option('--commissions-url <url>', 'another Commission Detail API')
    .action(lazily(() => import('../commands/audit.ts')));
}

export function addCjCommands(program: Command): void {
  program.commandsGroup("On CJ, with the token from CJ_TOKEN or else the stack's secret:");
  onStack(
    program,
    'doctor',
    "Rehearse an order's life at CJ, and hold the config against CJ's records. Never posts to CJ's live endpoint.",
    'doctor',
  )
    .option('--tracking-url <url>', 'another Tracking API; /graphql is replaced with /graphqltest')
    .option('--commissions-url <url>', 'another Commission Detail API')
    .action(onNewerNode(() => import('../commands/doctor.ts')));
  const commissions = onStack(
    program,
    'commissions',
    "Stream Commission Detail's records as CSV or JSON lines.",
    'commissions --since 2026-03-01 --net',
  )
    .requiredOption('--since <date>', 'the first date, like 2026-03-01 or 2026-03-01T12:00:00Z')
    .option('--before <date>', 'the date to stop at (default: now, or for locking dates a year from now)')
    .addOption(
      new Option('--by <date>', 'which date the range is of')
        .choices(['posting', 'event', 'locking'])
        .default('posting'),
    )
    .option('--advertiser <cid>', "an advertiser's company id (default: those of the config's accounts)")
    .addOption(
      new Option('--publisher <cid>', "ask as a publisher, with the publisher's company id").conflicts('advertiser'),
    )
    .option('--net', 'one line for each order, with its corrections netted')
    .option('--commissions-url <url>', 'another Commission Detail API')
    .action(onNewerNode(() => import('../commands/commissions.ts')));
  for (const option of filterOptions()) commissions.addOption(option.helpGroup('Filters:'));
}
