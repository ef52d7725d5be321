// Looking into jsonb and making changed copies of it.
import type { ArrayValue } from '../../repr/datum.ts';
import { SqlError } from '../../repr/error.ts';
import {
  elementsOf,
  fieldsOf,
  findField,
  itemCount,
  itemOf,
  type Jsonb,
  kindOfJsonb,
  NULL_TAG,
} from '../../repr/jsonb/layout.ts';
import { jsonbArray, jsonbObject, jsonbString } from '../../repr/jsonb/writer.ts';
import { quoteInput } from '../../repr/type-forms.ts';

export type Path = readonly (string | null)[];

export function pathOf({ elements }: ArrayValue): Path {
  return elements as Path;
}

export function isArray(json: Jsonb): boolean {
  return kindOfJsonb(json) === 'array';
}

export function isObject(json: Jsonb): boolean {
  return kindOfJsonb(json) === 'object';
}

/** A negative index counts from the end. A scalar counts as an array of itself. */
export function elementAt(json: Jsonb, index: number): Jsonb | null {
  if (!isArray(json)) return !isObject(json) && (index === 0 || index === -1) ? json : null;
  const count = itemCount(json);
  return index >= count || index < -count ? null : itemOf(json, index < 0 ? count + index : index);
}

function fieldAt(json: Jsonb, key: string): Jsonb | null {
  const item = findField(json, Buffer.from(key));
  return item < 0 ? null : itemOf(json, item);
}

const INDEX = /^\s*[+-]?\d+$/;

export function valueAt(json: Jsonb, path: Path): Jsonb | null {
  let value: Jsonb | null = json;
  for (const step of path) {
    if (value === null || step === null) return null;
    value = isArray(value) && INDEX.test(step) ? elementAt(value, Number(step)) : fieldAt(value, step);
  }
  return value;
}

function equal(a: Jsonb, b: Jsonb): boolean {
  return Buffer.compare(a, b) === 0;
}

function containsAlike(outer: Jsonb, inner: Jsonb): boolean {
  if (isObject(outer) && isObject(inner)) {
    return fieldsOf(inner).every(([key, wanted]) => {
      const found = fieldAt(outer, key);
      return found !== null && containsAlike(found, wanted);
    });
  }
  if (!isArray(outer) || !isArray(inner)) return equal(outer, inner);
  const elements = elementsOf(outer);
  return elementsOf(inner).every((wanted) => elements.some((element) => containsAlike(element, wanted)));
}

/** Only at the top does an array contain a bare scalar. */
export function contains(outer: Jsonb, inner: Jsonb): boolean {
  return containsAlike(outer, isArray(outer) && !isArray(inner) && !isObject(inner) ? jsonbArray([inner]) : inner);
}

export function hasKey(json: Jsonb, key: string): boolean {
  return isObject(json) ? findField(json, Buffer.from(key)) >= 0 : contains(json, jsonbString(key));
}

export function concatenate(a: Jsonb, b: Jsonb): Jsonb {
  if (isObject(a) && isObject(b)) return jsonbObject([...fieldsOf(a), ...fieldsOf(b)]);
  return jsonbArray([a, b].flatMap((json) => (isArray(json) ? elementsOf(json) : [json])));
}

/** Without those keys, or those strings of an array. Null for a scalar. */
export function withoutKeys(json: Jsonb, keys: Path): Jsonb | null {
  if (isObject(json)) return jsonbObject(fieldsOf(json).filter(([key]) => !keys.includes(key)));
  const strings = keys.filter((key) => key !== null).map(jsonbString);
  return isArray(json)
    ? jsonbArray(elementsOf(json).filter((element) => !strings.some((text) => equal(element, text))))
    : null;
}

export function stripNulls(json: Jsonb): Jsonb {
  if (isArray(json)) return jsonbArray(elementsOf(json).map(stripNulls));
  if (!isObject(json)) return json;
  return jsonbObject(
    fieldsOf(json).flatMap(([key, value]) => (value[0] === NULL_TAG ? [] : [[key, stripNulls(value)]])),
  );
}

/** Gives the values that take the place of the one at a path, which is null if there is none. */
export type Edit = (present: Jsonb | null, inObject: boolean) => readonly Jsonb[];

function editFrom(json: Jsonb, path: Path, depth: number, edit: Edit): Jsonb {
  const step = path[depth];
  if (step === null) throw new SqlError('null_value_not_allowed', `path element at position ${depth + 1} is null`);
  const replace = (present: Jsonb | null) => {
    if (depth === path.length - 1) return edit(present, isObject(json));
    return present === null ? [] : [editFrom(present, path, depth + 1, edit)];
  };
  if (isObject(json)) {
    const others = fieldsOf(json).filter(([key]) => key !== step);
    return jsonbObject([...others, ...replace(fieldAt(json, step)).map((value) => [step, value] as const)]);
  }
  if (!isArray(json)) return json;
  if (!INDEX.test(step)) {
    throw new SqlError(
      'invalid_text_representation',
      `path element at position ${depth + 1} is not an integer: ${quoteInput(step)}`,
    );
  }
  const present = elementAt(json, Number(step));
  return jsonbArray(elementsOf(json).toSpliced(Number(step), present === null ? 0 : 1, ...replace(present)));
}

export function editAt(json: Jsonb, path: Path, edit: Edit): Jsonb {
  if (!isArray(json) && !isObject(json))
    throw new SqlError('invalid_parameter_value', 'cannot change a path in a scalar');
  return path.length === 0 ? json : editFrom(json, path, 0, edit);
}
