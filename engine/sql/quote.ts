import { BARE_FUNCTIONS, CONTEXTUAL, NOT_ALIASES, RESERVED } from './keywords.ts';

/** A name as SQL, in quotes only if it needs them. */
export function quoteIdentifier(name: string): string {
  const isKeyword = RESERVED.has(name) || NOT_ALIASES.has(name) || CONTEXTUAL.has(name) || BARE_FUNCTIONS.has(name);
  return /^[a-z_][a-z0-9_]*$/.test(name) && !isKeyword ? name : `"${name.replaceAll('"', '""')}"`;
}

export function quoteLiteral(text: string): string {
  return `'${text.replaceAll("'", "''")}'`;
}
