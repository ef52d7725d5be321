// Simplifies scalar expressions. A constant that fails becomes an `error` node, which fails only if it is reached.
import { evaluate } from '../../expr/codegen/evaluate.ts';
import { connective, negation } from '../../expr/logic.ts';
import { describeCall } from '../../expr/registry.ts';
import { argumentsOf, type Comparison, literal, type Scalar } from '../../expr/scalar.ts';
import { SqlError } from '../../repr/error.ts';
import { distinctScalars, mapArguments, nullOf, scalarKey, termsOf } from '../logical/scalars.ts';

const OPPOSITES: Partial<Record<Comparison, Comparison>> = {
  '=': '<>',
  '<>': '=',
  '<': '>=',
  '<=': '>',
  '>': '<=',
  '>=': '<',
};

export function foldScalar(scalar: Scalar): Scalar {
  return foldNode(mapArguments(scalar, foldScalar));
}

export function isLiteral(scalar: Scalar, value: boolean | null): boolean {
  return scalar.kind === 'literal' && scalar.value === value;
}

/** Folds a node whose arguments are folded. */
export function foldNode(scalar: Scalar): Scalar {
  if (!('args' in scalar)) return scalar;
  if (scalar.kind === 'call' && !describeCall(scalar.id).materializable) return scalar;
  const { args } = scalar;
  if (args.every(({ kind }) => kind === 'literal' || kind === 'error')) return evaluated(scalar);
  const hasNull = args.some((arg) => isLiteral(arg, null));
  switch (scalar.kind) {
    case 'call':
      return hasNull && describeCall(scalar.id).strict ? nullOf(scalar) : scalar;
    case 'compare':
      return hasNull && scalar.operator !== 'not-distinct' ? nullOf(scalar) : scalar;
    case 'not':
      return negated(args[0]);
    case 'and':
    case 'or':
      return foldConnective(scalar.kind, args);
    case 'case':
      return foldCase(scalar, args);
    case 'coalesce': {
      const live = args.filter((arg) => !isLiteral(arg, null));
      const last = live.findIndex(({ kind }) => kind === 'literal');
      const reachable = last < 0 ? live : live.slice(0, last + 1);
      return reachable.length === 1 ? reachable[0] : { ...scalar, args: reachable };
    }
    default:
      return scalar;
  }
}

function evaluated(scalar: Scalar): Scalar {
  try {
    return literal(evaluate(scalar), scalar.type);
  } catch (error) {
    if (!(error instanceof SqlError)) throw error;
    return { kind: 'error', error: error.toData(), type: scalar.type };
  }
}

/** Moves NOT inwards, where it hides neither conjuncts nor comparisons. */
function negated(operand: Scalar): Scalar {
  if (operand.kind === 'not') return operand.args[0];
  if (operand.kind === 'and' || operand.kind === 'or') {
    const terms = operand.args.map((arg) => foldNode(negation(arg)));
    return foldConnective(operand.kind === 'and' ? 'or' : 'and', terms);
  }
  const operator = operand.kind === 'compare' ? OPPOSITES[operand.operator] : undefined;
  return operator ? { kind: 'compare', operator, args: argumentsOf(operand), type: operand.type } : negation(operand);
}

function foldConnective(kind: 'and' | 'or', args: readonly Scalar[]): Scalar {
  const deciding = kind === 'or';
  const terms = args.flatMap((arg) => termsOf(kind, arg)).filter((term) => !isLiteral(term, !deciding));
  return terms.find((term) => isLiteral(term, deciding)) ?? connective(kind, terms);
}

function foldCase(scalar: Scalar, args: readonly Scalar[]): Scalar {
  const live: Scalar[] = [];
  let fallback = args[args.length - 1];
  for (let index = 0; index + 1 < args.length; index += 2) {
    if (isLiteral(args[index], true)) {
      fallback = args[index + 1];
      break;
    }
    if (args[index].kind !== 'literal') live.push(args[index], args[index + 1]);
  }
  return live.length === 0 ? fallback : { kind: 'case', args: [...live, fallback], type: scalar.type };
}

/** The conjuncts of predicates, with those that all branches of an OR share taken out of it. */
export function conjunctsOf(predicates: readonly Scalar[]): Scalar[] {
  return predicates
    .flatMap((predicate) => termsOf('and', predicate))
    .flatMap((conjunct) => (conjunct.kind === 'or' ? factor(conjunct) : [conjunct]))
    .filter((conjunct) => !isLiteral(conjunct, true));
}

function factor(disjunction: Scalar): readonly Scalar[] {
  const branches = argumentsOf(disjunction).map((branch) => termsOf('and', branch));
  if (branches.every((terms) => terms.length === 1)) return [disjunction];
  let common = distinctScalars(branches[0]);
  for (const terms of branches.slice(1)) {
    const keys = new Set(terms.map(scalarKey));
    common = common.filter((term) => keys.has(scalarKey(term)));
    if (common.length === 0) return [disjunction];
  }
  const taken = new Set(common.map(scalarKey));
  const isOwn = (term: Scalar): boolean => !taken.has(scalarKey(term));
  const rest = branches.map((terms) => connective('and', terms.filter(isOwn)));
  return [...common, foldConnective('or', rest)];
}
