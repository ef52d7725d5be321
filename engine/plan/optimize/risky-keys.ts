// A join on `a.tenant = b.tenant AND a.ref::int = b.id` needs both equalities as its key, or it pairs all the rows of a
// tenant. Yet the cast must fail only for a row that the first equality lets through. So the join takes a key that is
// null where the cast fails, and a second, tiny join finds the rows that failed and had a partner, and raises their errors.
// The same holds where the other equalities connect the two inputs through a third.
import { negation, nullTest } from '../../expr/logic.ts';
import type { Scalar } from '../../expr/scalar.ts';
import { filter, pair, project, share, union } from '../logical/build.ts';
import { Classes } from '../logical/classes.ts';
import { matchesOnce } from '../logical/keys.ts';
import type { Rel, RelOf } from '../logical/rel.ts';
import { attempt, canFail, caught, isEquality, isTemporal, mapArguments, nullOf } from '../logical/scalars.ts';
import { childrenOf, mapChildren } from '../logical/traverse.ts';
import { raising } from './deferred.ts';
import { inputFinder } from './pushdown-join.ts';

export function useRiskyKeys(root: Rel): Rel {
  const rel = mapChildren(root, useRiskyKeys);
  return (rel.kind === 'join' || rel.kind === 'pair') && rel.predicates.some(canFail) ? withRiskyKeys(rel) : rel;
}

function withRiskyKeys(rel: RelOf<'join' | 'pair'>): Rel {
  const inputs = [...childrenOf(rel)];
  const inputsOf = inputFinder(inputs);
  const safe = rel.predicates.filter((each) => !canFail(each) && !isTemporal(each));
  const among = (some: readonly number[]): Scalar[] =>
    safe.filter((each) => inputsOf(each).every((input) => some.includes(input)));
  const links = safe
    .filter(isEquality)
    .map(inputsOf)
    .filter(({ length }) => length === 2);
  const connected = new Classes<number>();
  for (const [first, second] of links) connected.merge(first, second);

  const checks: Rel[] = [];
  const predicates = rel.predicates.map((predicate) => {
    if (!isEquality(predicate) || !canFail(predicate) || isTemporal(predicate)) return predicate;
    const sides = predicate.args.map(inputsOf);
    const linked = sides.flat();
    if (sides.some(({ length }) => length !== 1) || linked[0] === linked[1]) return predicate;
    const isNeedless =
      linked.some((input) => matchesOnce(inputs[input], among(linked))) ||
      linked.every((input) => matchesOnce(inputs[input], safe));
    if (!connected.same(linked[0], linked[1]) || isNeedless) return predicate;

    for (const [side, term] of predicate.args.entries()) {
      if (!canFail(term)) continue;
      const own = linked[side];
      const partners = new Set(links.filter((link) => link.includes(own)).flat());
      for (const input of partners) inputs[input] = share(inputs[input]);
      partners.delete(own);
      let failed = filter(inputs[own], [negation(nullTest(caught(term)))]);
      for (const partner of partners) failed = pair('semi', failed, inputs[partner], among([own, partner]));
      checks.push(raised(failed, term, rel));
    }
    return mapArguments(predicate, (term) => attempt(term));
  });
  if (checks.length === 0) return rel;
  const keyed = rel.kind === 'join' ? { ...rel, inputs } : { ...rel, left: inputs[0], right: inputs[1] };
  return union([{ ...keyed, predicates }, ...checks]);
}

/** No rows, with the columns of `like`, and the error of `term` for each row of `rows`. */
function raised(rows: Rel, term: Scalar, like: Rel): Rel {
  return project(filter(rows, [raising(caught(term))]), like.columns.map(nullOf), like.columns);
}
