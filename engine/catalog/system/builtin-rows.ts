// The built-in types and functions, as rows.
import { tokenOf } from '../../expr/definition.ts';
import { FAMILIES } from '../../expr/families.ts';
import { functionOid } from '../../expr/functions/references.ts';
import { functionKind } from '../../expr/registry.ts';
import { arrayOf } from '../../repr/containers/array.ts';
import { BOOL, INT2, OID, TEXT } from '../../repr/type.ts';
import { arrayType, BUILTIN_TYPES, CONTAINER_OIDS, INT2VECTOR_OID, typeOid } from '../../repr/type-info.ts';
import { SYSTEM_ROLE_ID } from '../access.ts';
import type { OBJECT_RELATIONS } from './objects.ts';
import { type Declarations, ITEM, MZ_CATALOG, MZ_INTERNAL, PG_CATALOG, type RowOf } from './schemas.ts';

export const BUILTIN_RELATIONS = {
  mz_functions: [
    127,
    MZ_CATALOG,
    {
      ...ITEM,
      argument_types: arrayType(TEXT),
      'return_type?': TEXT,
      returns_set: BOOL,
      is_aggregate: BOOL,
      owner_id: TEXT,
    },
  ],
  freshet_builtin_types: [
    215,
    MZ_INTERNAL,
    {
      oid: OID,
      name: TEXT,
      length: INT2,
      kind: TEXT,
      category: TEXT,
      element_oid: OID,
      array_oid: OID,
      subtype_oid: OID,
    },
  ],
} satisfies Declarations;

type BuiltinRow = RowOf<typeof BUILTIN_RELATIONS & typeof OBJECT_RELATIONS>;

/** `pg_type.typcategory`, by the names that each letter covers. */
const CATEGORIES = Object.entries({
  R: /range$/,
  B: /^bool$/,
  T: /^interval$/,
  N: /^(u?int\d|float|numeric|oid|reg|mz_timestamp)/,
  S: /^(text|name|varchar|bpchar|char)$/,
  D: /^(date|time)/,
  X: /^unknown$/,
});

function typeRows(oid: number, name: string, category: string, ...facts: (number | string)[]): BuiltinRow[] {
  return [
    ['freshet_builtin_types', oid, name, ...facts],
    [
      'mz_types',
      `st${oid}`,
      oid,
      PG_CATALOG.id,
      name,
      category,
      null,
      SYSTEM_ROLE_ID,
      arrayOf([`=U/${SYSTEM_ROLE_ID}`]),
    ],
  ];
}

export function builtinTypeRows(): BuiltinRow[] {
  const named = BUILTIN_TYPES.flatMap(({ oid, name, arrayOid, size, type }) => {
    const category = CATEGORIES.find(([, pattern]) => pattern.test(name))?.[0] ?? 'U';
    if (name === 'unknown') return typeRows(oid, name, 'pseudo', size, 'p', category, 0, 0, 0);
    const [kind, subtype] = type.kind === 'range' ? ['r', typeOid(type.element)] : ['b', 0];
    return [
      ...typeRows(oid, name, subtype ? 'range' : 'base', size, kind, category, 0, arrayOid, subtype),
      ...typeRows(arrayOid, `_${name}`, 'array', -1, 'b', 'A', oid, 0, 0),
    ];
  });
  return [
    ...named,
    ...typeRows(INT2VECTOR_OID, 'int2vector', 'array', -1, 'b', 'A', typeOid(INT2), 0, 0),
    // Drivers treat a base type that they do not know as text, and give up on a pseudo-type.
    ...Object.entries(CONTAINER_OIDS).flatMap(([name, oid]) =>
      typeRows(oid, name, 'pseudo', -1, ...(name === 'record' ? ['p', 'P'] : ['b', 'U']), 0, 0, 0),
    ),
  ];
}

/** One for each overload. Those of one name share an oid. */
export function functionRows(): BuiltinRow[] {
  const definitions = FAMILIES.flatMap((family) => family.definitions).filter(({ doc }) => doc !== '');
  return definitions.flatMap(({ names, overloads }) =>
    names
      .filter((name) => /^\w+$/.test(name))
      .flatMap((name) =>
        overloads.map((overload): BuiltinRow => {
          const parameters = overload.parameters.map(tokenOf);
          const result = 'result' in overload && typeof overload.result === 'string' ? overload.result : null;
          const kind = functionKind(name);
          const head = [`${name}(${parameters.join()})`, functionOid(name), PG_CATALOG.id, name];
          return [
            'mz_functions',
            ...head,
            arrayOf(parameters),
            result,
            kind === 'table',
            kind === 'aggregate',
            SYSTEM_ROLE_ID,
          ];
        }),
      ),
  );
}
