import { BOOL_FORMS } from './bool.ts';
import { BYTEA_FORMS, UUID_FORMS } from './bytes.ts';
import { arrayForms, vectorForms } from './containers/array.ts';
import type { Element } from './containers/elements.ts';
import { listForms } from './containers/list.ts';
import { mapForms } from './containers/map.ts';
import { rangeForms } from './containers/range.ts';
import { recordForms } from './containers/record.ts';
import { FLOAT4_FORMS, FLOAT8_FORMS } from './float.ts';
import { INTEGER_RANGES, integerForms, OID_FORMS } from './integer.ts';
import { JSONB_FORMS } from './jsonb/forms.ts';
import { numericForms } from './numeric/forms.ts';
import { bpcharForms, CHAR_FORMS, NAME_FORMS, TEXT_FORMS, varcharForms } from './text.ts';
import { DATE_FORMS, MZ_TIMESTAMP_FORMS, TIME_FORMS, timestampForms } from './time/forms.ts';
import { INTERVAL_FORMS } from './time/interval-forms.ts';
import type { SimpleKind, Type } from './type.ts';
import type { TypeForms } from './type-forms.ts';
import { typeOid } from './type-info.ts';

export type { TypeForms };

const SIMPLE_FORMS: Readonly<Record<SimpleKind, TypeForms>> = {
  unknown: TEXT_FORMS,
  bool: BOOL_FORMS,
  int2: integerForms(INTEGER_RANGES.int2),
  int4: integerForms(INTEGER_RANGES.int4),
  int8: integerForms(INTEGER_RANGES.int8),
  uint2: integerForms(INTEGER_RANGES.uint2),
  uint4: integerForms(INTEGER_RANGES.uint4),
  uint8: integerForms(INTEGER_RANGES.uint8),
  float4: FLOAT4_FORMS,
  float8: FLOAT8_FORMS,
  text: TEXT_FORMS,
  name: NAME_FORMS,
  char: CHAR_FORMS,
  bytea: BYTEA_FORMS,
  date: DATE_FORMS,
  time: TIME_FORMS,
  interval: INTERVAL_FORMS,
  uuid: UUID_FORMS,
  jsonb: JSONB_FORMS,
  oid: OID_FORMS,
  regclass: OID_FORMS,
  regproc: OID_FORMS,
  regtype: OID_FORMS,
  mz_timestamp: MZ_TIMESTAMP_FORMS,
};

function elementOf(type: Type, bracedKinds: readonly Type['kind'][]): Element {
  return { forms: formsOf(type), oid: typeOid(type), braced: bracedKinds.includes(type.kind) };
}

function makeForms(type: Type): TypeForms {
  switch (type.kind) {
    case 'numeric':
      return numericForms(type.scale);
    case 'varchar':
      return varcharForms(type.length);
    case 'bpchar':
      return bpcharForms(type.length);
    case 'timestamp':
    case 'timestamptz':
      return timestampForms(type.kind === 'timestamptz', type.precision);
    case 'array':
      return (type.vector ? vectorForms : arrayForms)(elementOf(type.element, []));
    case 'list':
      return listForms(elementOf(type.element, ['array', 'list', 'map']));
    case 'map':
      return mapForms(elementOf(type.element, ['array', 'list', 'map']));
    case 'record':
      return recordForms(type.fields.map((field) => elementOf(field.type, ['list', 'map'])));
    case 'range':
      return rangeForms(type.element, formsOf(type.element));
    default:
      return SIMPLE_FORMS[type.kind];
  }
}

const formsByType = new WeakMap<Type, TypeForms>();

export function formsOf(type: Type): TypeForms {
  let forms = formsByType.get(type);
  if (forms === undefined) {
    forms = makeForms(type);
    formsByType.set(type, forms);
  }
  return forms;
}

/** Whether a type has variants: values that are equal and yet can be told apart, as `1 day` and `24 hours` or 0 and -0. */
export function hasVariants(type: Type): boolean {
  return formsOf(type).normalize !== undefined;
}
