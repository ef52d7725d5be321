// Functions that PostgreSQL's tools call, and the casts between names and the reg types. A replica has no catalog, so
// what these need from it becomes a literal map in the plan.
import { crc32 } from 'node:zlib';
import { type MapEntry, makeMap } from '../../repr/containers/map.ts';
import { type Condition, SqlError } from '../../repr/error.ts';
import { BOOL, TEXT, type Type } from '../../repr/type.ts';
import {
  BUILTIN_TYPES,
  MODIFIER_HEADER,
  TYPE_ALIASES,
  typeFromAlias,
  typeFromOid,
  typeName,
  typeOid,
} from '../../repr/type-info.ts';
import { BARE_FUNCTIONS, CONTEXTUAL, NOT_ALIASES, RESERVED } from '../../sql/keywords.ts';
import { quoteIdentifier } from '../../sql/quote.ts';
import {
  type Definition,
  define,
  environmental,
  type Family,
  fallible,
  type Overload,
  type Parameter,
  safe,
  table,
} from '../definition.ts';
import type { CatalogEntry, Environment } from '../implementation.ts';
import { intrinsic } from '../intrinsics.ts';
import { literal, type Scalar } from '../scalar.ts';
import { parseQualifiedName } from './quoting.ts';

type Reference = 'regclass' | 'regtype' | 'regproc';

const UTF8_ENCODING = 6;
/** The oids of functions are hashes of their names, above those of all other objects. */
const FUNCTION_OID_BIT = 1 << 30;

/** The name as `object_key` gives it, whatever the way in which it was written. */
function keyOf(parts: readonly string[]): string {
  return parts.slice(-2).map(quoteIdentifier).join('.');
}

function objectKey(text: string): string {
  if (/^\d+$/.test(text)) return text;
  const bare = text
    .trim()
    .toLowerCase()
    .replace(/^pg_catalog\./, '');
  const builtin = typeFromAlias(bare.replace(/\(.*\)|\[\]$/g, ''));
  if (builtin && bare.endsWith('[]')) return String(typeOid({ kind: 'array', element: builtin }));
  return builtin && /[ (]/.test(bare) ? String(typeOid(builtin)) : keyOf(parseQualifiedName(text));
}

function lookUp(key: Scalar, entries: Iterable<MapEntry>, type: Type): Scalar {
  return intrinsic('lookup', [key, literal(makeMap(entries), { kind: 'map', element: type })], type);
}

function oidAsText(oid: Scalar): Scalar {
  return intrinsic('cast safe', [intrinsic('cast safe', [oid], { kind: 'oid' })], TEXT);
}

function formatType(oid: number, modifier: number | null): string {
  const type = typeFromOid(oid);
  if (type === undefined) return '???';
  if (type.kind === 'array') return `${formatType(typeOid(type.element), modifier)}[]`;
  const name = typeName(type);
  if (modifier === null || modifier < 0) return name;
  const size = modifier - MODIFIER_HEADER;
  if (type.kind === 'numeric' && size >= 0) return `${name}(${size >> 16},${(size << 21) >> 21})`;
  if ((type.kind === 'varchar' || type.kind === 'bpchar') && size > 0) return `${name}(${size})`;
  return name.replace(/^timestamp/, `$&(${modifier})`);
}

const KEYWORD_COLUMNS = ['word', 'catcode', 'catdesc'].map((name) => ({ name, type: TEXT }));

function keywordRows(): string[][] {
  const words = new Set([...RESERVED, ...NOT_ALIASES, ...CONTEXTUAL, ...BARE_FUNCTIONS]);
  return Array.from(words, (word) => (RESERVED.has(word) ? [word, 'R', 'reserved'] : [word, 'U', 'unreserved']));
}

/** Functions for what Freshet does not have, which therefore give the same answer for every object. */
function absent(name: string, doc: string, value: string | null, ...signatures: Parameter[][]): Definition {
  return define(name, doc, ...signatures.map((parameters) => safe(parameters, 'text', () => value)));
}

const REFERENCES = [
  ['regclass', 'relation', 'undefined_table', 'pg_table_is_visible'],
  ['regtype', 'type', 'undefined_object', 'pg_type_is_visible'],
  ['regproc', 'function', 'undefined_function', 'pg_function_is_visible'],
] as const;

function keysOf({ oid, schema, name, visible }: CatalogEntry, reference: Reference): MapEntry[] {
  const aliases =
    reference === 'regtype' ? TYPE_ALIASES.filter((alias) => typeOid(typeFromAlias(alias) ?? TEXT) === oid) : [];
  const names = [[schema, name], ...(visible ? [name, ...aliases].map((bare) => [bare]) : [])];
  return [String(oid), ...names.map(keyOf)].map((key) => [key, oid]);
}

function displayName({ oid, schema, name, visible }: CatalogEntry, reference: Reference): string {
  const builtin = reference === 'regtype' ? typeFromOid(oid) : undefined;
  return builtin ? typeName(builtin) : keyOf(visible ? [name] : [schema, name]);
}

/** Digits stand for themselves, even if no object has that oid. */
function unknownName(reference: Reference, noun: string, condition: Condition): Overload {
  return fallible(['text'], reference, (name) => {
    if (/^\d{1,9}$/.test(name)) return Number(name);
    throw new SqlError(condition, `${noun} "${name}" does not exist`);
  });
}

/** `functionNames` gives the names of all functions, once they are registered. */
export function catalogFamily(functionNames: () => string[]): Family {
  const objectsOf = (reference: Reference, environment: Environment): CatalogEntry[] => {
    const builtin = (oid: number, name: string) => ({ oid, schema: 'pg_catalog', name, visible: true });
    if (reference === 'regproc')
      return functionNames().map((name) => builtin((crc32(name) >>> 2) | FUNCTION_OID_BIT, name));
    const own = [...environment.objects()].filter(({ kind }) => (kind === 'type') === (reference === 'regtype'));
    if (reference === 'regclass') return own;
    return [
      ...own,
      ...BUILTIN_TYPES.flatMap(({ oid, arrayOid, name }) => [builtin(oid, name), builtin(arrayOid, `_${name}`)]),
    ];
  };
  const byOid =
    (reference: Reference, type: Type, read: (object: CatalogEntry) => MapEntry[1]) =>
    (environment: Environment, [oid]: readonly Scalar[]) =>
      lookUp(
        oidAsText(oid),
        objectsOf(reference, environment).map((object) => [String(object.oid), read(object)]),
        type,
      );
  const oidOfName =
    (reference: Reference) =>
    (environment: Environment, [name]: readonly Scalar[]) => {
      const entries = objectsOf(reference, environment).flatMap((object) => keysOf(object, reference));
      return lookUp({ kind: 'call', id: 'object_key(text)', args: [name], type: TEXT }, entries, { kind: reference });
    };
  const definitionOf = byOid('regclass', TEXT, ({ definition }) => definition?.() ?? null);
  const nameOverloads = REFERENCES.map(([reference]): Overload => {
    const nameOf = byOid(reference, TEXT, (object) => displayName(object, reference));
    return environmental([reference], 'text', (environment, args) => ({
      kind: 'coalesce',
      args: [nameOf(environment, args), oidAsText(args[0])],
      type: TEXT,
    }));
  });
  return {
    title: 'Catalog',
    definitions: [
      ...REFERENCES.flatMap(([reference, noun, , visibility]) => [
        define(
          reference,
          `The oid of the ${noun} with a name, as the cast gives it.`,
          environmental(['text'], reference, (environment, args) => ({
            kind: 'coalesce',
            args: [
              oidOfName(reference)(environment, args),
              { kind: 'call', id: `unknown_${reference}(text)`, args, type: { kind: reference } },
            ],
            type: { kind: reference },
          })),
        ),
        define(
          `to_${reference}`,
          `The same, or null if there is no such ${noun}.`,
          environmental(['text'], reference, oidOfName(reference)),
        ),
        define(
          visibility,
          `Whether the search path finds the ${noun}.`,
          environmental(
            ['oid'],
            'bool',
            byOid(reference, BOOL, ({ visible }) => visible),
          ),
        ),
      ]),
      ...REFERENCES.map(([reference, noun, condition]) =>
        define(`unknown_${reference}`, '', unknownName(reference, noun, condition)),
      ),
      define('object_name', '', ...nameOverloads),
      define(
        'pg_get_keywords',
        'The words that `quote_ident` quotes: `R` if reserved, and `U` if not.',
        table([], KEYWORD_COLUMNS, keywordRows),
      ),
      define('object_key', '', fallible(['text'], 'text', objectKey)),
      define('format_type', 'The SQL name of a type, with its modifier.', safe(['oid', 'int4?'], 'text', formatType)),
      define(
        'pg_get_viewdef',
        'The query of a view.',
        ...([[], ['bool'], ['int4']] as const).map((options) =>
          environmental(['oid', ...options], 'text', definitionOf),
        ),
        ...([[], ['bool']] as const).map((options) =>
          environmental(['text', ...options], 'text', (environment, args) =>
            definitionOf(environment, [oidOfName('regclass')(environment, args)]),
          ),
        ),
      ),
      define(
        'pg_get_indexdef',
        'The statement that defines an index.',
        ...([[], ['int4', 'bool']] as const).map((options) => environmental(['oid', ...options], 'text', definitionOf)),
      ),
      define(
        'pg_get_userbyid',
        'The name of a role. No role has an oid, so it is `unknown (OID=n)`.',
        safe(['oid'], 'text', (oid) => `unknown (OID=${oid})`),
      ),
      define(
        'pg_encoding_to_char',
        'The name of an encoding, of which there is only `UTF8`.',
        safe(['int8'], 'text', (id) => (id === UTF8_ENCODING ? 'UTF8' : null)),
      ),
      absent('obj_description', 'Null: objects have no comments.', null, ['oid'], ['oid', 'text']),
      absent('shobj_description', 'Null, likewise.', null, ['oid', 'text']),
      absent('col_description', 'Null, likewise.', null, ['oid', 'int4']),
      absent('pg_get_constraintdef', 'Null: constraints have no oids.', null, ['oid'], ['oid', 'bool']),
      absent('pg_get_ruledef', 'Null: there are no rules.', null, ['oid'], ['oid', 'bool']),
      absent('pg_tablespace_location', 'Null: there are no tablespaces.', null, ['oid']),
      define(
        'pg_relation_size',
        '-1: relations are not files.',
        safe(['regclass'], 'int8', () => -1),
        safe(['regclass', 'text'], 'int8', () => -1),
      ),
      define(
        'pg_stat_get_numscans',
        '-1: scans are not counted.',
        safe(['oid'], 'int8', () => -1),
      ),
    ],
  };
}
