import { readFileSync, writeFileSync } from 'node:fs';
import { configJsonSchema, SCHEMA_FILE } from './config-schema.ts';
import { REFERENCE_PAGE, withReference } from './reference.ts';

writeFileSync(REFERENCE_PAGE, withReference(readFileSync(REFERENCE_PAGE, 'utf8')));
writeFileSync(SCHEMA_FILE, configJsonSchema());
