// Which tables a statement in the binlog concerns. One that is not known to be harmless may have written to any table.
import { type Path, Tokens, tokensOf } from './tokens.ts';

export type Statement =
  | { readonly kind: 'harmless' }
  /** It changed rows, perhaps through views, triggers or routines, and the binlog does not say which. */
  | { readonly kind: 'write'; readonly target?: Path }
  | { readonly kind: 'truncate'; readonly table: Path }
  /** These names now stand for other rows, or for no table. */
  | { readonly kind: 'replace'; readonly tables: readonly Path[] }
  | { readonly kind: 'drop schema'; readonly schema: string }
  | { readonly kind: 'alter'; readonly table: Path; readonly clauses: readonly Tokens[] };

const HARMLESS: Statement = { kind: 'harmless' };
const HARMLESS_VERBS = [
  'ANALYZE',
  'OPTIMIZE',
  'REPAIR',
  'FLUSH',
  'GRANT',
  'REVOKE',
  'SAVEPOINT',
  'RELEASE',
  'INSTALL',
  'UNINSTALL',
  'SET PASSWORD',
  'SET DEFAULT ROLE',
];
const WRITE_VERBS = ['INSERT', 'REPLACE', 'UPDATE', 'DELETE'];
/** The target of a write is among its first tokens. The rest may be very long. */
const WRITE_TOKENS = 16;

function skipWait(tokens: Tokens): void {
  if (tokens.accept('WAIT')) tokens.next();
  else tokens.accept('NOWAIT');
}

function create(tokens: Tokens, schema: string): Statement {
  const replaces = tokens.accept('OR REPLACE');
  if (tokens.accept('DATABASE', 'SCHEMA')) return replaces ? { kind: 'drop schema', schema: tokens.next() } : HARMLESS;
  const isTemporary = tokens.accept('TEMPORARY');
  if (!tokens.accept('TABLE', 'SEQUENCE')) return HARMLESS;
  // The query is logged only by a session that logs statements, and it may call a routine that writes.
  if (tokens.has('SELECT')) return { kind: 'write' };
  return replaces && !isTemporary ? { kind: 'replace', tables: [tokens.path(schema)] } : HARMLESS;
}

function drop(tokens: Tokens, schema: string): Statement {
  const isSchema = tokens.accept('DATABASE', 'SCHEMA');
  const isIndex = !isSchema && tokens.accept('INDEX');
  if (!isSchema && !isIndex && !tokens.accept('TABLE', 'TABLES')) return HARMLESS;
  tokens.accept('IF EXISTS');
  if (isSchema) return { kind: 'drop schema', schema: tokens.next() };
  if (!isIndex) return { kind: 'replace', tables: tokens.list().map((item) => item.path(schema)) };
  const isPrimaryKey = tokens.next().toUpperCase() === 'PRIMARY' && tokens.accept('ON');
  return isPrimaryKey ? { kind: 'replace', tables: [tokens.path(schema)] } : HARMLESS;
}

function rename(tokens: Tokens, schema: string): Statement {
  if (!tokens.accept('TABLE', 'TABLES')) return HARMLESS;
  tokens.accept('IF EXISTS');
  const tables = tokens.list().flatMap((item) => {
    const from = item.path(schema);
    item.skipPast('TO');
    return [from, item.path(schema)];
  });
  return { kind: 'replace', tables };
}

/** Gives the other table that a clause of ALTER TABLE renames this one to, or moves rows to or from. */
function partnerOf(clause: Tokens, schema: string): Path[] {
  if (clause.accept('RENAME')) {
    if (clause.accept('COLUMN', 'INDEX', 'KEY')) return [];
    clause.accept('TO', 'AS', '=');
    return [clause.path(schema)];
  }
  return clause.accept('EXCHANGE', 'CONVERT') && clause.skipPast('TABLE') ? [clause.path(schema)] : [];
}

function alter(tokens: Tokens, schema: string): Statement {
  tokens.accept('ONLINE');
  // MariaDB's IGNORE deletes the rows that violate a new unique key.
  const ignores = tokens.accept('IGNORE');
  if (!tokens.accept('TABLE')) return HARMLESS;
  tokens.accept('IF EXISTS');
  const table = tokens.path(schema);
  skipWait(tokens);
  const clauses = tokens.list();
  const partners = clauses.flatMap((clause) => partnerOf(clause.rest(), schema));
  if (ignores || partners.length > 0) return { kind: 'replace', tables: [table, ...partners] };
  return { kind: 'alter', table, clauses };
}

/** The target is given only if the statement can have no other. */
function write(tokens: Tokens, schema: string): Statement {
  if (!tokens.accept('INSERT INTO', 'REPLACE INTO', 'UPDATE', 'DELETE FROM')) return { kind: 'write' };
  const target = tokens.path(schema);
  return tokens.isAtEnd || tokens.accept('(', 'VALUES', 'SET', 'WHERE') ? { kind: 'write', target } : { kind: 'write' };
}

function tokenize(text: string, sqlMode: number): Tokens {
  const tokens = [];
  for (const token of tokensOf(text, sqlMode)) {
    if (tokens.push(token) === WRITE_TOKENS && WRITE_VERBS.includes(tokens[0].word ?? '')) break;
  }
  return new Tokens(tokens);
}

/** `schema` is the session's current schema. */
export function parseStatement(text: string, schema: string, sqlMode = 0): Statement {
  const tokens = tokenize(text, sqlMode);
  if (tokens.accept('SET STATEMENT')) tokens.skipPast('FOR');
  if (tokens.isAtEnd || tokens.accept(...HARMLESS_VERBS)) return HARMLESS;
  if (tokens.accept('CREATE')) return create(tokens, schema);
  if (tokens.accept('DROP')) return drop(tokens, schema);
  if (tokens.accept('RENAME')) return rename(tokens, schema);
  if (tokens.accept('ALTER')) return alter(tokens, schema);
  if (tokens.accept('TRUNCATE TABLE', 'TRUNCATE')) return { kind: 'truncate', table: tokens.path(schema) };
  return write(tokens, schema);
}
