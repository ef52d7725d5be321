// The types of PostgreSQL's columns here, and the parts of their definitions that show in a value's text.
import { numericWithTextScale } from '../../expr/text-scale.ts';
import { TEXT, type Type } from '../../repr/type.ts';
import { arrayType, MODIFIER_HEADER, typeFromOid } from '../../repr/type-info.ts';
import type { SharedClient } from './client.ts';

const FIRST_USER_OID = 10000;

export interface UserType {
  readonly oid: number;
  /** This and `schema` are quoted. */
  readonly name: string;
  readonly schema: string;
  readonly kind: string;
  readonly base: number;
  readonly modifier: number;
  readonly element: number;
  /** The types that it is made of. */
  readonly uses: readonly number[];
  /** An enum's labels. `version` changes when the label is renamed. */
  readonly labels: readonly { readonly id: string; readonly version: string; readonly text: string }[] | null;
  /** A composite type's attributes. */
  readonly fields: string | null;
}

export type UserTypes = ReadonlyMap<number, UserType>;

const USER_TYPES = `
  SELECT t.oid, format_type(t.oid, NULL) AS name, typnamespace::regnamespace::text AS schema,
    typtype AS kind, typbasetype AS base, typtypmod AS modifier, typelem AS element,
    to_json((ARRAY[typbasetype, typelem] || ARRAY(SELECT rngsubtype FROM pg_range WHERE rngtypid = t.oid)
      || ARRAY(SELECT atttypid FROM pg_attribute WHERE attrelid = typrelid AND attnum > 0))::int8[]) AS uses,
    (SELECT json_agg(json_build_object('id', e.oid::text, 'version', e.xmin::text, 'text', enumlabel))
      FROM pg_enum e WHERE enumtypid = t.oid) AS labels,
    (SELECT string_agg(attnum || ':' || atttypid, ',' ORDER BY attnum) FROM pg_attribute
      WHERE attrelid = typrelid AND attnum > 0) AS fields
  FROM pg_type t WHERE t.oid = ANY ($1::oid[])`;

/** Reads those of the types that are not built in, and the types that they are made of. */
export async function readUserTypes(client: SharedClient, oids: readonly number[]): Promise<UserTypes> {
  const types = new Map<number, UserType>();
  for (let next = oids; ; ) {
    const unknown = [...new Set(next)].filter((oid) => oid >= FIRST_USER_OID && !types.has(oid));
    if (unknown.length === 0) return types;
    const { rows } = await client.query<UserType>({ name: 'types', text: USER_TYPES, values: [unknown] });
    for (const type of rows) types.set(type.oid, type);
    next = rows.flatMap(({ uses }) => uses);
  }
}

/** A scale is the low 11 bits of a modifier, with a sign. */
const SCALE_SHIFT = 32 - 11;

/** Only what shows in values is kept: the length of char(n), and a numeric's zeros in text. So a column may be widened. */
function withModifier(type: Type, modifier: number): Type {
  const size = modifier - MODIFIER_HEADER;
  if (size < 0) return type;
  if (type.kind === 'numeric') return numericWithTextScale((size << SCALE_SHIFT) >> SCALE_SHIFT);
  return type.kind === 'bpchar' ? { kind: 'bpchar', length: size } : type;
}

export function typeOf(oid: number, modifier: number, types: UserTypes): Type | undefined {
  const own = types.get(oid);
  if (own?.kind === 'e') return TEXT;
  if (own?.kind === 'd') return typeOf(own.base, own.modifier, types);
  if (own && !types.has(own.element)) return undefined;
  const builtIn = oid < FIRST_USER_OID ? typeFromOid(oid) : undefined;
  const element = own ? typeOf(own.element, modifier, types) : builtIn?.kind === 'array' ? builtIn.element : builtIn;
  if (element === undefined || element.kind.startsWith('reg') || (own && element.kind === 'array')) return undefined;
  const sized = withModifier(element, modifier);
  return own || builtIn?.kind === 'array' ? arrayType(sized) : sized;
}

/** The type beneath any domains, unless that is built in. */
export function userBaseOf(oid: number, types: UserTypes): UserType | undefined {
  const type = types.get(oid);
  return type?.kind === 'd' ? userBaseOf(type.base, types) : type;
}

/** The versions of the enum labels and composite types within a type. If one changes, so do values, with no log. */
export function spellingsOf(oid: number, types: UserTypes): [id: string, version: string][] {
  const type = types.get(oid);
  if (type === undefined) return [];
  const own = (type.labels ?? []).map(({ id, version }): [string, string] => [id, version]);
  if (type.fields !== null) own.push([`type ${oid}`, type.fields]);
  return [...own, ...type.uses.flatMap((used) => spellingsOf(used, types))];
}

export interface Labels {
  readonly texts: ReadonlySet<string>;
  readonly isArray: boolean;
}

/** The labels of a type that is an enum, or an array of one. */
export function labelsOf(oid: number, types: UserTypes, isArray = false): Labels | undefined {
  const type = types.get(oid);
  if (type?.kind === 'e') return { texts: new Set(type.labels?.map(({ text }) => text)), isArray };
  if (type?.kind === 'd') return labelsOf(type.base, types, isArray);
  return type && !isArray ? labelsOf(type.element, types, true) : undefined;
}
