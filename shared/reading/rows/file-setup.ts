import type { Feed } from '../feeds/feed.ts';
import type { Layout } from '../header/layout.ts';
import type { Partner } from '../settings.ts';
import type { ValueContext } from '../values/reader.ts';
import type { FileAccount } from './accounts.ts';
import type { FieldLookup } from './row-draft.ts';

/** What the rules for a file's rows are compiled from, once its header is known. */
export interface FileSetup {
  layout: Layout;
  field: FieldLookup;
  context: ValueContext;
  account: FileAccount;
  partner: Partner | undefined;
  feed: Feed | undefined;
}
