// Functions that PostgreSQL's tools call, and that need no catalog to answer.
import { TEXT } from '../../repr/type.ts';
import { MODIFIER_HEADER, typeFromOid, typeName, typeOid } from '../../repr/type-info.ts';
import { BARE_FUNCTIONS, CONTEXTUAL, NOT_ALIASES, RESERVED } from '../../sql/keywords.ts';
import { type Definition, define, type Family, type Parameter, safe, table } from '../definition.ts';

const UTF8_ENCODING = 6;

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

/** Functions for what Freshet does not have, which therefore give null for every object. */
function absent(name: string, doc: string, ...signatures: Parameter[][]): Definition {
  return define(name, doc, ...signatures.map((parameters) => safe(parameters, 'text', () => null)));
}

export const CATALOG: Family = {
  title: 'PostgreSQL compatibility',
  definitions: [
    define('format_type', 'The SQL name of a type, with its modifier.', safe(['oid', 'int4?'], 'text', formatType)),
    define(
      'pg_get_keywords',
      'The words that `quote_ident` quotes: `R` if reserved, and `U` if not.',
      table([], KEYWORD_COLUMNS, keywordRows),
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
    absent('obj_description', 'Null: objects have no comments.', ['oid'], ['oid', 'text']),
    absent('shobj_description', 'Null, likewise.', ['oid', 'text']),
    absent('col_description', 'Null, likewise.', ['oid', 'int4']),
    absent('pg_get_constraintdef', 'Null: constraints have no oids.', ['oid'], ['oid', 'bool']),
    absent('pg_get_ruledef', 'Null: there are no rules.', ['oid'], ['oid', 'bool']),
    absent('pg_tablespace_location', 'Null: there are no tablespaces.', ['oid']),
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
