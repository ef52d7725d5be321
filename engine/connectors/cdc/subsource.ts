import type { Origin } from '../../sql/ast/connector.ts';
import type { SourceKind } from '../source-kind.ts';
import type { UpstreamTable } from './tables.ts';

export interface SubsourceDetails {
  readonly table?: UpstreamTable;
}

/** One table of a database source. The parent source reads it, so this kind has no reader. */
export const SUBSOURCE: SourceKind<Origin & { kind: 'subsource' }, { readonly type: 'subsource' }, SubsourceDetails> = {
  title: 'a subsource',
  clauses: ['a list of columns'],
  describe(_statement, { table }) {
    // A dropped column gives up its name, which a new column may take.
    const columns = (table?.columns ?? []).map(({ name, type, nullable, isDropped }, position) => ({
      name: isDropped ? `(dropped column ${position + 1})` : name,
      type,
      nullable,
    }));
    return { description: { type: 'subsource' }, outputs: [{ columns, appendOnly: false, key: table?.key }] };
  },
};
