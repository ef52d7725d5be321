import type { Capture } from '../cdc/capture.ts';
import type { SourceContext } from '../source.ts';
import type { Charsets } from './charsets.ts';
import type { MysqlClient } from './client.ts';
import type { Filters } from './requirements.ts';
import type { Tables } from './tables.ts';

/** What the stream, the copies and the watch share for as long as the source stays connected. */
export interface Session {
  readonly context: SourceContext;
  readonly capture: Capture;
  readonly tables: Tables;
  /** The connection for short queries. */
  readonly client: MysqlClient;
  readonly charsets: Charsets;
  readonly filters: Filters | undefined;
  connect(this: void): Promise<MysqlClient>;
}
