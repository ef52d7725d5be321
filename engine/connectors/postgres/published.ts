// Works out from the catalogs' rows what a publication sends of a table, with its partitions or the tables that inherit
// from it. The view pg_publication_tables would say so too, but it expands the whole publication each time.
import { nameOf, type OfferedColumn, type OfferedTable } from '../cdc/tables.ts';
import type { Missing } from '../cdc/upstream.ts';
import { escapeIdentifier } from './client.ts';
import { type Labels, labelsOf, spellingsOf, typeOf, type UserType, type UserTypes, userBaseOf } from './types.ts';

export interface Publication {
  readonly id: string;
  /** Changes whenever the publication is recreated or its options are set. */
  readonly version: string;
  /** This and `role` are quoted. */
  readonly name: string;
  readonly role: string;
  readonly hasAll: boolean;
  readonly isViaRoot: boolean;
  readonly hasGenerated: boolean;
}

interface Attribute {
  readonly name: string;
  readonly number: number;
  readonly typeOid: number;
  readonly modifier: number;
  readonly typeName: string;
  /** Changes whenever the column is altered. */
  readonly version: string;
  readonly generated: string | null;
  readonly isReadable: boolean;
}

export interface Relation {
  readonly id: string;
  readonly path: readonly string[];
  readonly file: string;
  /** The oid of its TOAST table, or 0. */
  readonly toast: string;
  readonly kind: string;
  readonly isLogged: boolean;
  readonly isPartition: boolean;
  readonly identity: 'd' | 'n' | 'f' | 'i';
  readonly estimatedRows: number;
  /** For each parent's oid, a version that changes when the table leaves that parent and comes back. */
  readonly parents: Readonly<Record<string, string>>;
  readonly wasBornInPlace: boolean;
  readonly isReadable: boolean;
  readonly hasRowSecurity: boolean;
  /** The publication's entry for the table itself. */
  readonly entry: { readonly id: string; readonly hasFilter: boolean; readonly columns: string[] | null } | null;
  /** Identifies the publication's entry for the table's schema, and the table's present stay in that schema. */
  readonly schemaEntry: string | null;
  /** The columns of its replica identity, in the order of their index. */
  readonly key: string[] | null;
  readonly columns: Attribute[] | null;
}

export interface PostgresColumn extends OfferedColumn, Attribute {
  readonly spellings: readonly (readonly [id: string, version: string])[];
  readonly labels: Labels | undefined;
  readonly userBase: UserType | undefined;
}

/** The table itself, or one of its partitions or descendants. */
export interface Part extends Pick<Relation, 'id' | 'path' | 'file' | 'toast'> {
  /** Whether it holds rows itself. */
  readonly isLeaf: boolean;
  /** Changes if it leaves the table or the publication, even for a moment. */
  readonly membership: string;
  /** Whether every row that it ever had was published as a row of the table. */
  readonly isPublishedSinceBirth: boolean;
  /** The id of the transaction or subtransaction that made it a partition. */
  readonly attachedBy: number | null;
  /** The oid of the publication's entry whose row filter applies to it. */
  readonly filterEntry: string | undefined;
}

export interface PublishedTable extends OfferedTable {
  readonly columns: readonly PostgresColumn[];
  readonly lackingOldRows: readonly string[];
  readonly parts: readonly Part[];
  /** The tables that inherit from it, and whose changes are not published. */
  readonly unpublished: readonly Pick<Relation, 'id' | 'path'>[];
  readonly isPartitioned: boolean;
  /** Whether the changes of its partitions are sent as its own. */
  readonly isViaRoot: boolean;
  readonly partitionOf: string | undefined;
  readonly entryId: string | null;
  readonly estimatedRows: number;
}

const isLeaf = ({ kind }: Relation) => kind !== 'p';

function problemOf(relation: Relation, { role }: Publication): OfferedTable['problem'] {
  const name = nameOf(relation);
  if (!relation.isReadable) {
    const mend = `GRANT USAGE ON SCHEMA ${escapeIdentifier(relation.path[1])} TO ${role}; GRANT SELECT ON ${name} TO ${role};`;
    return { message: `the role ${role} may not read the table ${name}`, mend };
  }
  if (!relation.hasRowSecurity) return undefined;
  return { message: `row security hides rows of ${name} from the role ${role}`, mend: `ALTER ROLE ${role} BYPASSRLS;` };
}

/** The server refuses to update or delete the rows of a published table that has no replica identity. */
function takesOnlyInserts({ identity, key }: Relation): boolean {
  return identity === 'n' || (identity !== 'f' && key === null);
}

/** Whether each update or delete of the leaf names the root's key. */
function sendsKey(leaf: Relation, root: Relation): boolean {
  if (leaf.identity !== 'n' && String(leaf.key?.toSorted()) === String(root.key?.toSorted())) return true;
  // A child inherits no primary key.
  return leaf !== root && !leaf.isPartition && leaf.identity === 'f';
}

export class Relations {
  readonly #byId: ReadonlyMap<string, Relation>;
  readonly #children = new Map<string, Relation[]>();
  readonly #publication: Publication;
  readonly #types: UserTypes;

  constructor(relations: readonly Relation[], publication: Publication, types: UserTypes) {
    this.#byId = new Map(relations.map((relation) => [relation.id, relation]));
    this.#publication = publication;
    this.#types = types;
    for (const relation of relations) {
      for (const parent of Object.keys(relation.parents)) {
        if (!this.#children.get(parent)?.push(relation)) this.#children.set(parent, [relation]);
      }
    }
  }

  describe(id: string): PublishedTable | Missing {
    const root = this.#byId.get(id);
    const { name, isViaRoot } = this.#publication;
    if (root === undefined) return { missing: 'it was dropped' };
    if (root.kind !== 'r' && root.kind !== 'p') return { missing: 'it is no longer a table' };
    const family = [...new Set(this.#family(root))];
    const unpublished = family.filter((relation) => isLeaf(relation) && !this.#isPublished(relation));
    const isPartitioned = !isLeaf(root);
    if (unpublished.includes(root) || !(family.some(isLeaf) || this.#isPublished(root)))
      return { missing: root.isLogged ? `it is not in the publication ${name}` : 'it is unlogged' };
    if (isPartitioned && unpublished.length > 0)
      return { missing: `the publication ${name} lacks the changes of its partition ${nameOf(unpublished[0])}` };
    const sender = this.#senderOf(root);
    if (sender !== root) return { missing: `its changes are published as those of ${nameOf(sender)}` };

    const members = family.filter((relation) => !unpublished.includes(relation));
    const leaves = members.filter(isLeaf);
    const columns = this.#columnsOf(root, leaves.length > 0 ? leaves : [root]);
    const lackingOldRows = leaves.filter(({ identity }) => identity !== 'f').map(nameOf);
    // A new partition or child does not inherit the replica identity, and needs none while it has none.
    const changing = leaves.filter((leaf) => leaf === root || !takesOnlyInserts(leaf));
    const hasKey =
      changing.every((leaf) => sendsKey(leaf, root)) &&
      root.key?.every((part) => columns.some((column) => column.name === part));
    const left = unpublished.map(nameOf).join(', ');
    return {
      id,
      path: root.path,
      columns,
      key: (hasKey && root.key) || undefined,
      hasOldRows: changing.every(({ identity }) => identity === 'f'),
      lackingOldRows,
      isPart: false,
      problem: problemOf(root, this.#publication),
      warning: left
        ? `the rows of ${left} are left out of ${nameOf(root)}: they inherit from it, but are not in the publication ${name}`
        : undefined,
      parts: members.map((relation) => this.#partOf(relation, root)),
      unpublished,
      isPartitioned,
      isViaRoot: isPartitioned && isViaRoot,
      partitionOf: this.#lineOf(root)[1]?.id,
      entryId: root.entry?.id ?? null,
      estimatedRows: leaves.reduce((sum, { estimatedRows }) => sum + Math.max(0, Math.round(estimatedRows)), 0),
    };
  }

  #family(relation: Relation): Relation[] {
    return [relation, ...(this.#children.get(relation.id) ?? []).flatMap((child) => this.#family(child))];
  }

  /** The relation, and the partitioned tables that it is a part of, from the nearest. */
  #lineOf(relation: Relation): Relation[] {
    const parent = relation.isPartition ? this.#byId.get(Object.keys(relation.parents)[0]) : undefined;
    return parent ? [relation, ...this.#lineOf(parent)] : [relation];
  }

  #isNamed({ entry, schemaEntry }: Relation): boolean {
    return this.#publication.hasAll || entry !== null || schemaEntry !== null;
  }

  #isPublished(relation: Relation): boolean {
    return relation.isLogged && relation.kind !== 'f' && this.#lineOf(relation).some((each) => this.#isNamed(each));
  }

  /** The table under whose name, column list and row filter a relation's changes are sent. */
  #senderOf(relation: Relation): Relation {
    const line = this.#publication.isViaRoot ? this.#lineOf(relation) : [];
    return line.findLast((each) => this.#isNamed(each)) ?? relation;
  }

  #columnsOf(root: Relation, leaves: readonly Relation[]): PostgresColumn[] {
    const { hasGenerated, role } = this.#publication;
    const lists = [...new Set(leaves.map((leaf) => this.#senderOf(leaf).entry?.columns))];
    const isSent = ({ name, generated }: Attribute) =>
      lists.every((list) => list?.includes(name) ?? (!generated || (generated === 's' && hasGenerated)));
    return (root.columns ?? []).filter(isSent).map((column) => ({
      ...column,
      type: typeOf(column.typeOid, column.modifier, this.#types),
      hasText: true,
      grant: column.isReadable
        ? undefined
        : `GRANT SELECT (${escapeIdentifier(column.name)}) ON ${nameOf(root)} TO ${role};`,
      spellings: spellingsOf(column.typeOid, this.#types),
      labels: labelsOf(column.typeOid, this.#types),
      userBase: userBaseOf(column.typeOid, this.#types),
    }));
  }

  #partOf(relation: Relation, root: Relation): Part {
    const { id, path, file, toast } = relation;
    const { hasAll, version } = this.#publication;
    const line = this.#lineOf(relation);
    const sender = this.#senderOf(relation);
    // Where the root is attached matters only if that is how it is published.
    const isOwnRoot = relation === root && this.#isNamed(root);
    const places = isOwnRoot ? [] : line.map(({ parents }) => parents);
    const entries = (isOwnRoot ? [root] : line).map(({ entry, schemaEntry }) => [entry?.id, schemaEntry]);
    const isCovered = hasAll || line.slice(1).some((each) => this.#isNamed(each));
    return {
      id,
      path,
      file,
      toast,
      isLeaf: isLeaf(relation),
      attachedBy: relation.isPartition ? Number(Object.values(relation.parents)[0]) : null,
      membership: JSON.stringify([version, places, entries]),
      // A table's first file has the number of the table.
      isPublishedSinceBirth:
        relation.wasBornInPlace && isCovered && !relation.entry && (!isLeaf(relation) || file === id),
      filterEntry: sender.entry?.hasFilter && !sender.schemaEntry ? sender.entry.id : undefined,
    };
  }
}
