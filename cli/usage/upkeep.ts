import type { Command } from 'commander';
import { onStack } from './command.ts';
import { onNewerNode } from './lazily.ts';

export function addUpkeepCommands(program: Command): void {
  program.commandsGroup('To look after a deployed stack:');
  onStack(program, 'status [run]', 'List recent runs, or show one. The start of a run id will do.', 'status 3f9a1c2e')
    .option('--limit <count>', 'how many runs to list', '20')
    .action(onNewerNode(() => import('../commands/status.ts')));
  onStack(program, 'report <run>', "Download a run's report files.", 'report 3f9a1c2e')
    .option('--out <dir>', 'where to put them', 'reports')
    .action(onNewerNode(() => import('../commands/report.ts')));
  onStack(
    program,
    'order <order-id>',
    'Show one timeline of what was sent for an order and what CJ holds.',
    'order A-1001',
  ).action(onNewerNode(() => import('../commands/order.ts')));
  onStack(program, 'dismiss <order-id>', "Close an order's open problems, or the one with this id.", 'dismiss A-1001')
    .option('--partner <name>', "close only that partner's")
    .action(onNewerNode(() => import('../commands/dismiss.ts')));
  onStack(program, 'redrive', 'Return dead letters to their queues.', 'redrive').action(
    onNewerNode(() => import('../commands/redrive.ts')),
  );
}
