import { Command } from 'commander';
import manifest from '../package.json' with { type: 'json' };
import { CONFIG_FILE } from '../shared/config/config.ts';
import { addAuditCommands, addCjCommands } from './usage/cj.ts';
import { addFileCommands } from './usage/files.ts';
import { addSendingCommands } from './usage/sending.ts';
import { addUpkeepCommands } from './usage/upkeep.ts';

export function buildProgram(): Command {
  const program = new Command('cj-drop')
    .description('Gets CSV files of orders, corrections and refunds to CJ, and says what became of every row.')
    .version(manifest.version)
    .option('--config <file>', `the config file (default: ${CONFIG_FILE}, if it is here)`)
    .addHelpText(
      'after',
      '\nExit status: 0 for success, 1 when something needs a person, 2 for a wrong call or config.',
    )
    .configureHelp({ showGlobalOptions: true })
    .showHelpAfterError('Add --help to see how to call it.')
    .exitOverride()
    .hook('preAction', (root, command) => {
      command.setOptionValue('config', root.opts().config);
    });

  for (const add of [addAuditCommands, addFileCommands, addSendingCommands, addUpkeepCommands, addCjCommands])
    add(program);
  return program;
}
