// How the optimized and physical stages show where rows come from.
import { type Index, isRelation } from '../../catalog/objects.ts';
import type { Resolver } from '../../catalog/resolver.ts';
import { assert } from '../../repr/assert.ts';
import type { Datum } from '../../repr/datum.ts';
import type { Type } from '../../repr/type.ts';
import type { Plan } from '../physical.ts';
import { datumText, type Outline, rowsText, withOutline } from './text.ts';

export function nameOf(id: string, catalog: Resolver): string {
  return catalog.fullName(catalog.byId(id)).join('.');
}

export function indexOf(id: string, catalog: Resolver): Index & { readonly width: number } {
  const index = catalog.byId(id);
  assert(index.kind === 'index', 'a plan names indexes by their ids');
  const relation = catalog.byId(index.onId);
  assert(isRelation(relation), 'an index is on a relation');
  return { ...index, width: relation.columns.length };
}

function rowText(row: readonly Datum[], types: readonly Type[]): string {
  return `(${row.map((value, position) => datumText(value, types[position])).join(', ')})`;
}

export function constantRows({ rows, types }: Plan & { kind: 'constant' }): string[] {
  return rowsText(rows.map(([row, diff]) => (diff === 1 ? rowText(row, types) : `(${rowText(row, types)} x ${diff})`)));
}

export function lookupText({ index, lookup = [] }: Plan & { kind: 'read-index' }, catalog: Resolver): string {
  const types = indexOf(index, catalog).keys.map(({ type }) => type);
  return lookup.map((key) => rowText(key, types)).join('; ');
}

export function outlineBindings(plan: Plan & { kind: 'let' | 'let-rec' }, outline: (input: Plan) => Outline): Outline {
  const bindings = plan.bindings.map(({ binding, value }) => [`l${binding}`, outline(value)] as const);
  return withOutline(bindings, outline(plan.body), plan.kind === 'let-rec' ? plan : undefined);
}
