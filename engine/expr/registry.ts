// Every function, operator and aggregate, by name and by the id that plans carry: `name(parameter,…)`.
import { assert } from '../repr/assert.ts';
import type { List } from '../repr/containers/list.ts';
import type { Datum } from '../repr/datum.ts';
import type { Type } from '../repr/type.ts';
import { acceptsNull, type Call, type Overload, spreadParameters } from './definition.ts';
import { FAMILIES } from './families.ts';
import type {
  Accumulator,
  AggregateImplementation,
  Environment,
  ScalarImplementation,
  TableImplementation,
} from './implementation.ts';
import { INTRINSICS } from './intrinsics.ts';
import type { Scalar } from './scalar.ts';

export { IN_LIST } from './intrinsics.ts';
export const MZ_NOW = 'mz_now()';
export const FOR_EACH_ROW = 'for_each_row(any?...)';
export const NOW = 'now()';

export interface Entry {
  readonly id: string;
  readonly name: string;
  readonly overload: Overload;
}

export interface CallDescription {
  readonly name: string;
  readonly canFail: boolean;
  readonly strict: boolean;
  readonly materializable: boolean;
  readonly isVolatile: boolean;
}

const entriesByName = new Map<string, Entry[]>();
const entriesById = new Map<string, Entry>();

/** The id of the calls of an overload that its `safeWhen` accepts. */
export function safeId(id: string): string {
  return `${id} safe`;
}

/** Whether an aggregate adds up its argument, so that each repeat of a value counts. */
export function isSum(name: string): boolean {
  return name === 'sum' || name === 'wide_sum' || name === 'comoment';
}

/** The id of a sum whose argument is a record, of which it adds the first field. */
export function firstFieldId(id: string): string {
  return `${id} of first field`;
}

function ofFirstField(sum: AggregateImplementation): AggregateImplementation {
  assert(sum.kind === 'sum', 'only sums take a first field');
  const create = (): Accumulator => {
    const inner = sum.create();
    return { add: (record: List, diff) => inner.add(record[0], diff), result: () => inner.result() };
  };
  return { ...sum, create };
}

function register(entry: Entry): Entry {
  const { id, name, overload } = entry;
  assert(!entriesById.has(id), `${id} is defined once`);
  entriesById.set(id, entry);
  if (overload.kind === 'run' && overload.safeWhen) {
    register({ id: safeId(id), name, overload: { ...overload, canFail: false, safeWhen: undefined } });
  }
  if (overload.kind === 'aggregate' && isSum(name)) {
    const variant = { ...overload, implement: (types: readonly Type[]) => ofFirstField(overload.implement(types)) };
    entriesById.set(firstFieldId(id), { id: firstFieldId(id), name, overload: variant });
  }
  return entry;
}

for (const { names, overloads } of FAMILIES.flatMap((family) => family.definitions)) {
  const [name] = names;
  const entries = overloads.map((overload) =>
    register({ id: `${name}(${overload.parameters.join()})`, name, overload }),
  );
  for (const alias of names) entriesByName.set(alias, [...(entriesByName.get(alias) ?? []), ...entries]);
}
for (const [id, overload] of Object.entries(INTRINSICS)) register({ id, name: id.replace(/ .*/, ''), overload });

export function overloadsOf(name: string): readonly Entry[] {
  return entriesByName.get(name) ?? [];
}

export function functionKind(name: string): 'scalar' | 'aggregate' | 'table' | undefined {
  const kind = overloadsOf(name).at(0)?.overload.kind;
  if (kind === undefined || kind === 'table') return kind;
  return kind === 'aggregate' || kind === 'composed-aggregate' ? 'aggregate' : 'scalar';
}

function entryOf(id: string): Entry {
  const entry = entriesById.get(id);
  assert(entry, `${id} is a function`);
  return entry;
}

export function describeCall(id: string): CallDescription {
  const { name, overload } = entryOf(id);
  const isVolatile = overload.kind === 'run' && overload.isVolatile === true;
  return {
    name,
    canFail: overload.kind === 'run' ? overload.canFail : overload.parameters.length > 0,
    strict: !overload.parameters.some(acceptsNull),
    materializable: overload.kind !== 'environment' && !isVolatile,
    isVolatile,
  };
}

/** Gives `otherwise` when an argument is null whose parameter does not accept that. */
function guardNulls<T>(overload: Overload, count: number, run: (...args: Datum[]) => T, otherwise: T): typeof run {
  const required = (spreadParameters(overload, count) ?? []).flatMap((parameter, i) =>
    acceptsNull(parameter) ? [] : [i],
  );
  if (required.length === 0) return run;
  return (...args) => (required.some((i) => args[i] === null) ? otherwise : run(...args));
}

export function scalarImplementation(call: Call): ScalarImplementation {
  const { overload } = entryOf(call.id);
  assert(overload.kind === 'run', `${call.id} is replaced before it runs`);
  const strict = !overload.parameters.some(acceptsNull);
  const run = overload.implement(call, scalarImplementation);
  return { strict, run: strict ? run : guardNulls(overload, call.args.length, run, null) };
}

export function aggregateImplementation(id: string, argumentTypes: readonly Type[]): AggregateImplementation {
  const { overload } = entryOf(id);
  assert(overload.kind === 'aggregate', `${id} is an aggregate`);
  return overload.implement(argumentTypes);
}

export function tableImplementation(id: string, args: readonly Scalar[]): TableImplementation {
  const { overload } = entryOf(id);
  assert(overload.kind === 'table', `${id} is a table function`);
  return guardNulls(overload, args.length, overload.implement(args), []);
}

/** Replaces a call by what it means for one statement. Most calls stay as they are. */
export function applyEnvironment(call: Call, environment: Environment): Scalar {
  const { overload } = entryOf(call.id);
  return overload.kind === 'environment'
    ? overload.replace(environment, call.args)
    : (overload.refine?.(environment, call) ?? call);
}
