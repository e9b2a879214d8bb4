import { type Command, Option } from 'commander';
import { kindSchema } from '../../shared/order/order.ts';

export function command(program: Command, usage: string, description: string, example: string): Command {
  return program.command(usage).description(description).addHelpText('after', `\nExample:\n  cj-drop ${example}`);
}

export function takingFiles(base: Command): Command {
  return base
    .addOption(
      new Option('--kind <kind>', 'what the file holds, if its columns cannot tell').choices(kindSchema.options),
    )
    .option('--feed <name>', 'read the file with this feed of the config, whatever its folder')
    .option('--partner <name>', "treat the file as that partner's");
}

export function onStack(program: Command, usage: string, description: string, example: string): Command {
  return command(program, usage, description, example)
    .option('--stack <name>', 'the CloudFormation stack', 'CjDrop')
    .option('--profile <name>', 'the AWS profile (default: AWS_PROFILE)')
    .option('--region <name>', "the AWS region (default: AWS_REGION, or the profile's)")
    .option('--json', 'print JSON');
}
