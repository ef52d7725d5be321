// Chooses among overloads by PostgreSQL's rules: keep those that the arguments can become implicitly, then those with
// the most exact matches, then those with the most preferred types, and let untyped literals lean toward text.
import { SqlError } from '../repr/error.ts';
import { TEXT, type Type, UNKNOWN } from '../repr/type.ts';
import { arrayType, sameType, typeFromName, typeName, typeOid } from '../repr/type-info.ts';
import { isNumber, isTextual } from './casts/find.ts';
import { canCoerce, findCommonType, isUnknown, mustCoerce, unmodified } from './coerce.ts';
import { elementTypeOf, spreadParameters, type TypeToken, tokenOf } from './definition.ts';
import type { Entry } from './registry.ts';
import type { Scalar } from './scalar.ts';

export interface Choice {
  readonly entry: Entry;
  readonly args: Scalar[];
  /** The type that a name in the overload's signature stands for in this call. */
  typeOf(token: TypeToken): Type;
}

interface Candidate {
  readonly entry: Entry;
  readonly tokens: readonly TypeToken[];
  /** What each argument must become. */
  readonly targets: readonly Type[];
  readonly element: Type;
}

const CONTAINER_KINDS = new Map<TypeToken, 'array' | 'list' | 'map' | 'range'>([
  ['anyarray', 'array'],
  ['anylist', 'list'],
  ['anymap', 'map'],
  ['anyrange', 'range'],
]);
const PREFERRED_KINDS: readonly Type['kind'][] = ['bool', 'float8', 'text', 'timestamptz', 'interval'];

function isPolymorphic(token: TypeToken): boolean {
  return token.startsWith('any');
}

export function concreteType(token: TypeToken): Type {
  if (token.endsWith('[]')) return arrayType(typeFromName(token.slice(0, -2)) ?? UNKNOWN);
  return typeFromName(token) ?? UNKNOWN;
}

/** The one element type of a call's polymorphic arguments, or nothing if they disagree or are all untyped. */
function bindElement(tokens: readonly TypeToken[], types: readonly Type[]): Type | undefined {
  const elements: Type[] = [];
  for (const [i, token] of tokens.entries()) {
    const kind = CONTAINER_KINDS.get(token);
    if (kind !== undefined && types[i].kind !== kind && types[i].kind !== 'unknown') return undefined;
    if (kind !== undefined) elements.push(elementTypeOf(types[i]));
    else if (token === 'anyelement') elements.push(types[i]);
  }
  const element = findCommonType(elements);
  if (element?.kind !== 'unknown' || elements.length === 0) return element;
  return tokens.includes('anyelement') && !tokens.includes('anyrange') ? TEXT : undefined;
}

function typeOfToken(token: TypeToken, element: Type, types: readonly Type[]): Type {
  const kind = CONTAINER_KINDS.get(token);
  if (kind === undefined) return token === 'anyelement' ? element : concreteType(token);
  // An argument that has the right type already keeps the name that CREATE TYPE gave it.
  const given = types.filter((type) => type.kind === kind && sameType(elementTypeOf(type), element));
  return given.find((type) => 'custom' in type && type.custom) ?? { kind, element };
}

function targetOf(token: TypeToken, type: Type, element: Type, types: readonly Type[]): Type | undefined {
  if (token === 'anyrecord') return type.kind === 'record' ? type : undefined;
  if (token === 'anynonarray' && (type.kind === 'array' || type.kind === 'list')) return undefined;
  if (token === 'any' || token === 'anynonarray') return type.kind === 'unknown' ? TEXT : type;
  if (token === 'anyrange' && typeOid({ kind: 'range', element }) === 0) return undefined;
  const target = typeOfToken(token, element, types);
  if (!isPolymorphic(token) && sameType(unmodified(type), target)) return type;
  return canCoerce(type, target, 'implicit') ? target : undefined;
}

function candidateOf(entry: Entry, types: readonly Type[]): Candidate | undefined {
  const tokens = spreadParameters(entry.overload, types.length)?.map(tokenOf);
  const element = tokens && bindElement(tokens, types);
  if (tokens === undefined || element === undefined) return undefined;
  const hasArray = tokens.includes('anyarray') || ('result' in entry.overload && entry.overload.result === 'anyarray');
  if (hasArray && element.kind === 'array') return undefined;
  const targets = tokens.flatMap((token, i) => targetOf(token, types[i], element, types) ?? []);
  return targets.length === types.length ? { entry, tokens, targets, element } : undefined;
}

/** One argument, as one candidate would take it. */
interface Passing {
  readonly given: Type;
  readonly target: Type;
  readonly isTyped: boolean;
  /** The parameter names one type. */
  readonly isConcrete: boolean;
}

type Preference = (passing: Passing) => boolean;

/** In the order in which they decide. */
function preferencesFor(typed: readonly Type[], isOperator: boolean): Preference[] {
  const commonNumber = isOperator && typed.every(isNumber) ? findCommonType(typed) : undefined;
  return [
    ({ isConcrete, given, target }) => isConcrete && target === given,
    ({ isTyped, given, target }) => isTyped && sameType(target, given),
    // Else the preferred type would win, and a signed and an unsigned integer would be added as floats.
    ({ target }) => target.kind === commonNumber?.kind,
    ({ isTyped, target }) => isTyped && PREFERRED_KINDS.includes(target.kind),
    ({ isTyped, isConcrete, target }) => !isTyped && isConcrete && isTextual(target),
    ({ isTyped, target }) => !isTyped && typed.some(({ kind }) => kind === target.kind),
    ({ isTyped, isConcrete, target }) => !isTyped && isConcrete && PREFERRED_KINDS.includes(target.kind),
  ];
}

/** Keeps the candidates in which a preference holds for the most arguments. */
function keepBest(candidates: Candidate[], types: readonly Type[], holds: Preference): Candidate[] {
  const scoreOf = ({ tokens, targets }: Candidate) =>
    types.filter((given, i) =>
      holds({ given, target: targets[i], isTyped: given.kind !== 'unknown', isConcrete: !isPolymorphic(tokens[i]) }),
    ).length;
  const best = Math.max(...candidates.map(scoreOf));
  return candidates.filter((candidate) => scoreOf(candidate) === best);
}

function rank(candidates: Candidate[], types: readonly Type[], isOperator: boolean): Candidate[] {
  if (candidates.length <= 1) return candidates;
  const typed = types.filter(({ kind }) => kind !== 'unknown');
  // An untyped operand is first taken to be like the other.
  if (isOperator && types.length === 2 && typed.length === 1) {
    const alike = candidates.filter(
      ({ tokens, targets }) => tokens[0] === tokens[1] && targets[0].kind === typed[0].kind,
    );
    if (alike.length > 0) return alike;
  }
  return preferencesFor(typed, isOperator).reduce((kept, holds) => keepBest(kept, types, holds), candidates);
}

function signatureOf(name: string, types: readonly Type[], isOperator: boolean): string {
  const names = types.map(typeName);
  return isOperator ? [...names.slice(0, -1), name, names.at(-1)].join(' ') : `${name}(${names.join(', ')})`;
}

export function noSuchOverload(name: string, types: readonly Type[], isOperator: boolean): SqlError {
  const signature = signatureOf(name, types, isOperator);
  const message = isOperator ? `operator does not exist: ${signature}` : `function ${signature} does not exist`;
  const what = isOperator ? 'operator' : 'function';
  const hint = `No ${what} matches the given name and argument types. You might need to add explicit type casts.`;
  return new SqlError('undefined_function', message, { hint });
}

/** Ranking depends only on the types, and for those that hold no others, only on their kinds. */
const bestByCall = new Map<string, Entry[]>();
const REMEMBERED_CALLS_MAX = 4096;

function bestEntries(name: string, entries: readonly Entry[], types: readonly Type[], isOperator: boolean): Entry[] {
  const isSimple = entries.length > 0 && types.every((type) => !('element' in type) && type.kind !== 'record');
  const key = `${name} ${isOperator} ${types.map(({ kind }) => kind).join()}`;
  let best = isSimple ? bestByCall.get(key) : undefined;
  if (best === undefined) {
    const candidates = entries.flatMap((entry) => candidateOf(entry, types) ?? []);
    best = rank(candidates, types, isOperator).map(({ entry }) => entry);
    if (isSimple && bestByCall.size < REMEMBERED_CALLS_MAX) bestByCall.set(key, best);
  }
  return best;
}

export function chooseOverload(
  name: string,
  entries: readonly Entry[],
  args: readonly Scalar[],
  isOperator = false,
): Choice {
  const types = args.map(({ type }) => type);
  const [entry, ...rivals] = bestEntries(name, entries, types, isOperator);
  const candidate = entry && candidateOf(entry, types);
  if (!candidate) throw noSuchOverload(name, types, isOperator);
  const { targets, element } = candidate;
  // Any operator will do for nulls. For text or a parameter the choice would decide how it is read.
  const isHarmless = isOperator && args.every((arg) => arg.kind === 'literal' && arg.value === null);
  if (rivals.length > 0 && args.every(isUnknown) && !isHarmless) {
    const message = `${isOperator ? 'operator' : 'function'} ${signatureOf(name, types, isOperator)} is not unique`;
    throw new SqlError('ambiguous_function', message, { hint: 'You might need to add explicit type casts.' });
  }
  return {
    entry,
    args: args.map((arg, i) => mustCoerce(arg, targets[i])),
    typeOf: (token) => typeOfToken(token, element, types),
  };
}
