import { type Command, Option } from 'commander';
import { command, onStack, takingFiles } from './command.ts';
import { onNewerNode } from './lazily.ts';

const DRY_RUN = 'hold the file, and show what it would do';

export function addSendingCommands(program: Command): void {
  program.commandsGroup('To send files:');
  takingFiles(
    command(program, 'run <files...>', 'Run the whole pipeline on local emulators.', 'run orders.csv returns.csv'),
  )
    .option('--out <dir>', 'where to copy the reports', 'reports')
    .addOption(
      new Option(
        '--tagged <file>',
        "orders that the simulator holds already, as if CJ's web tag had recorded them",
      ).conflicts(['trackingUrl', 'commissionsUrl']),
    )
    .option('--approve', 'send even a file that goes beyond maxCancellations or maxTakenOff')
    .addOption(new Option('--dry-run', DRY_RUN).conflicts('approve'))
    .option('--together', 'drop all files at once, not each when the one before has settled')
    .option('--json', 'print an array of the final summaries')
    .option('--tracking-url <url>', 'a Tracking API in place of the simulator; the token is CJ_TOKEN')
    .option('--commissions-url <url>', 'a Commission Detail API in place of the simulator')
    .action(onNewerNode(() => import('../commands/run.ts'), { required: true }));
  takingFiles(onStack(program, 'send <file>', 'Upload a file to the inbox.', 'send orders.csv --wait'))
    .option('--dry-run', DRY_RUN)
    .option('--wait', 'wait until the file has been submitted to CJ, and print the result')
    .option('--timeout <minutes>', 'how long to wait', '90')
    .action(onNewerNode(() => import('../commands/send.ts')));
  onStack(program, 'retry <run>', 'Send the rows that a run left unsent.', 'retry 3f9a1c2e').action(
    onNewerNode(() => import('../commands/retry.ts')),
  );
  onStack(
    program,
    'approve <run>',
    'Release a held run or a dry run, to do what its plan shows.',
    'approve 3f9a1c2e',
  ).action(onNewerNode(() => import('../commands/approve.ts')));
}
