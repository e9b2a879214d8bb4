import { Argument, type Command, Option } from 'commander';
import { kindSchema, runKindSchema } from '../../shared/order/order.ts';
import { command, takingFiles } from './command.ts';
import { lazily } from './lazily.ts';

export function addFileCommands(program: Command): void {
  program.commandsGroup('With no AWS account:');
  takingFiles(command(program, 'check <file>', 'Validate a file, with no AWS and no network.', 'check orders.csv'))
    .option('--json', 'print the summary as JSON')
    .option('--orders <out>', 'write what CJ would get, one JSON object a line ("-" for standard output)')
    .action(lazily(() => import('../commands/check.ts')));
  command(program, 'template', 'Print a file to start from.', 'template orders > orders.csv')
    .addArgument(new Argument('<kind>', 'the kind of file').choices(kindSchema.options))
    .action(lazily(() => import('../commands/template.ts')));
  command(program, 'feed <file>', "Draft a feed from a shop's export.", 'feed orders_export.csv')
    .addOption(new Option('--kind <kind>', 'what the feed is to read').choices(runKindSchema.options).default('orders'))
    .action(lazily(() => import('../commands/feed.ts')));
}
