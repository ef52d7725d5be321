// What the log holds of an item: the text of its CREATE statement, and an identity with whatever the text lacks.
import type { Item, RefreshSchedule } from '../../catalog/objects.ts';
import { assert } from '../../repr/assert.ts';
import { formsOf } from '../../repr/forms.ts';
import type { CreateItem } from '../../sql/ast/statement.ts';
import { parse } from '../../sql/parser.ts';

/** What the log holds of an item besides its text. */
export interface ItemIdentity {
  readonly id: string;
  readonly oid: number;
  readonly name: string;
  readonly schemaId: string;
  readonly owner?: string;
  readonly clusterId?: string;
  readonly refresh?: RefreshSchedule;
  /** A table's fills, as text. */
  readonly fills?: readonly (string | null)[];
  readonly onceNullable?: readonly number[];
  readonly resyncs?: number;
  readonly details?: unknown;
}

export function identityOf(item: Item): ItemIdentity {
  const { id, oid, name, schemaId, owner } = item;
  const { clusterId, refresh, onceNullable, resyncs, details } = item as Omit<ItemIdentity, 'fills'>;
  const fills =
    item.kind === 'table'
      ? item.fills?.map((value, i) => (value === null ? null : formsOf(item.columns[i].type).formatText(value)))
      : undefined;
  return { id, oid, name, schemaId, owner, clusterId, refresh, fills, onceNullable, resyncs, details };
}

/** What items of every kind have. */
export type Common = Pick<Item, 'id' | 'oid' | 'name' | 'schemaId' | 'owner' | 'sql' | 'uses'>;

export type Definable = Exclude<CreateItem, { kind: 'create-secret' }>;

/** The statement that an item was stored as. */
export function statementOf<Kind extends Definable['kind']>(
  item: { readonly sql: string },
  ...kinds: Kind[]
): Definable & { kind: Kind } {
  const [statement] = parse(item.sql);
  assert(
    kinds.length === 0 || (kinds as string[]).includes(statement.kind),
    'an item is stored as its CREATE statement',
  );
  return statement as Definable & { kind: Kind };
}
