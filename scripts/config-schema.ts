import { z } from 'zod';
import { packagePath } from '../infra/package-path.ts';
import { configSchema } from '../shared/config/config.ts';

export const SCHEMA_FILE = packagePath('config.schema.json');

/** What editors complete and check a config by. Draft 7 is the newest that all of them know. */
export function configJsonSchema(): string {
  const schema = z.toJSONSchema(configSchema, { io: 'input', target: 'draft-7' });
  return `${JSON.stringify({ title: 'The config of cj-drop', ...schema }, null, 2)}\n`;
}
