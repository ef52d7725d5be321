// What the statements of connections, sources and sinks share.
import type { SecretValue } from '../api/fields.ts';
import { ownClusterSize } from '../api/source.ts';
import { identifier, literal, qualified, type References, type SqlName, type SqlObject, sibling } from './object.ts';

/** Joins the clauses that are present. */
export function clauses(...pieces: (string | false | undefined)[]): string {
  return pieces.filter(Boolean).join(' ');
}

export function optionalLiteral(text: string | undefined): string | undefined {
  return text === undefined ? undefined : literal(text);
}

export function listOf<Item>(items: readonly Item[] | undefined, print: (item: Item) => string): string | undefined {
  return items?.length ? `(${items.map((item) => print(item)).join(', ')})` : undefined;
}

export function mapOf(map: Readonly<Record<string, string>> = {}): string | undefined {
  const entries = Object.entries(map).map((entry) => entry.map(literal).join(' => '));
  return entries.length > 0 ? `MAP[${entries.toSorted().join(', ')}]` : undefined;
}

export function dottedName(name: string): string {
  return qualified(name.split('.'));
}

/** Quotes SQL as a string that the engine parses as one expression, so that it cannot end the clause that it is in. */
export function expression(sql: string): string {
  return `EXPRESSION ${literal(sql)}`;
}

export function inCluster(
  { cluster, size }: { cluster: string; size?: string },
  references: References,
): string | false {
  return size === undefined && `IN CLUSTER ${identifier(references.cluster(cluster))}`;
}

/** Gives the steps that lead to this definition from the same one with any other size. */
export function resizings(subject: string, size: string | undefined, createWith: (size: string) => string) {
  if (size === undefined) return [];
  const sql = `ALTER ${subject} SET (SIZE = ${literal(size)})`;
  return ownClusterSize.unwrap().options.map((other) => ({ from: createWith(other), sql, to: createWith(size) }));
}

/** The names that one item's statement uses, and the secrets that must be made for it. */
export class Scope {
  readonly name: SqlName;
  readonly references: References;
  readonly #secrets = new Map<string, SqlObject>();

  constructor(name: SqlName, references: References) {
    this.name = name;
    this.references = references;
  }

  get secrets(): SqlObject[] {
    return [...this.#secrets.values()];
  }

  connection(reference: string): string {
    return qualified(this.references.connection(reference, this.name));
  }

  /** Adds a secret for the value, and gives the SQL that refers to it. */
  secret(suffix: string, value: SecretValue | undefined): string | undefined {
    if (value === undefined) return undefined;
    const name = sibling(this.name, `${this.name.at(-1)}_${suffix}`);
    const { bytes, version } = this.references.secret(value);
    const subject = `SECRET ${qualified(name)}`;
    const content = `'\\x${bytes.toString('hex')}'::bytea`;
    this.#secrets.set(suffix, {
      type: 'secret',
      name,
      create: `CREATE ${subject} AS ${content}`,
      redacted: `CREATE ${subject} AS '<hidden, version ${version}>'`,
      update: { kind: 'alter', sql: `ALTER ${subject} AS ${content}` },
    });
    return subject;
  }
}
