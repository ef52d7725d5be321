// Expressions, with no more parentheses than precedence needs: what was within the nesting limit stays within it.
import { unreachable } from '../../repr/assert.ts';
import type { Call, Expr, Subscript } from '../ast/expression.ts';
import { BARE_FUNCTIONS } from '../keywords.ts';
import { infixPrecedence, PRECEDENCE, prefixPrecedence } from '../precedence.ts';
import { quoteIdentifier, quoteLiteral } from '../quote.ts';
import { commaList, type PrintOptions, printDottedName, words } from './names.ts';
import { printOrderBy, printQuery, printWindowSpec } from './query.ts';
import { printTypeName } from './type-name.ts';

const LIKE_KEYWORDS = { like: 'LIKE', ilike: 'ILIKE', similar: 'SIMILAR TO' } as const;

function precedenceOf(expr: Expr): number {
  switch (expr.kind) {
    case 'or':
    case 'and':
    case 'not':
    case 'is':
    case 'like':
    case 'collate':
      return PRECEDENCE[expr.kind];
    case 'distinct-from':
      return PRECEDENCE.is;
    case 'between':
    case 'in-list':
      return PRECEDENCE.like;
    case 'operator':
      if (expr.qualifier) return PRECEDENCE.other;
      return expr.args.length === 1 ? prefixPrecedence(expr.operator) : infixPrecedence(expr.operator);
    case 'quantified':
    case 'quantified-subquery':
      return infixPrecedence(expr.operator);
    case 'number':
      return expr.text.startsWith('-') ? PRECEDENCE.sign : PRECEDENCE.primary;
    case 'cast':
    case 'subscript':
    case 'field':
    case 'all-fields':
      return PRECEDENCE.postfix;
    default:
      return PRECEDENCE.primary;
  }
}

/** Prints an expression where an operator that binds less tightly than `least` would come apart. */
export function printOperand(expr: Expr, least: number, options: PrintOptions): string {
  const text = printExpression(expr, options);
  return precedenceOf(expr) < least ? `(${text})` : text;
}

export function printExpression(expr: Expr, options: PrintOptions): string {
  const print = (inner: Expr): string => printExpression(inner, options);
  const left = (inner: Expr): string => printOperand(inner, precedenceOf(expr), options);
  const right = (inner: Expr): string => printOperand(inner, precedenceOf(expr) + 1, options);
  const not = 'negated' in expr && expr.negated && 'NOT';
  switch (expr.kind) {
    case 'number':
      return expr.text;
    case 'string':
      return quoteLiteral(expr.value);
    case 'boolean':
      return String(expr.value);
    case 'null':
    case 'default':
      return expr.kind.toUpperCase();
    case 'interval': {
      const fields = words(expr.first && `${expr.first} to`, expr.last).toUpperCase();
      return words('INTERVAL', quoteLiteral(expr.value), fields, expr.precision !== undefined && `(${expr.precision})`);
    }
    case 'parameter':
      return `$${expr.index + 1}`;
    case 'column':
      return printDottedName(expr.parts);
    case 'wildcard':
      return expr.qualifier.length > 0 ? `${printDottedName(expr.qualifier)}.*` : '*';
    case 'field':
      return `(${print(expr.operand)}).${quoteIdentifier(expr.name)}`;
    case 'all-fields':
      return `(${print(expr.operand)}).*`;
    case 'subscript': {
      const brackets = expr.subscripts.map((subscript) => `[${printSubscript(subscript, options)}]`);
      return printOperand(expr.operand, PRECEDENCE.primary, options) + brackets.join('');
    }
    case 'operator': {
      const [first, second] = expr.args;
      const operator = expr.qualifier
        ? `OPERATOR(${[...expr.qualifier.map(quoteIdentifier), expr.operator].join('.')})`
        : expr.operator;
      if (second) return `${left(first)} ${operator} ${right(second)}`;
      if (first.kind === 'number') return `${operator}(${first.text})`;
      return `${operator} ${precedenceOf(expr) === PRECEDENCE.sign ? left(first) : right(first)}`;
    }
    case 'and':
    case 'or':
      return expr.args.map(right).join(` ${expr.kind.toUpperCase()} `);
    case 'not':
      return `NOT ${left(expr.operand)}`;
    case 'is':
      return words(left(expr.operand), 'IS', not, expr.test.toUpperCase());
    case 'distinct-from':
      return words(left(expr.left), 'IS', not, 'DISTINCT FROM', right(expr.right));
    case 'between':
      return words(
        left(expr.operand),
        not,
        'BETWEEN',
        expr.symmetric && 'SYMMETRIC',
        right(expr.low),
        'AND',
        right(expr.high),
      );
    case 'like': {
      const escape = expr.escape && `ESCAPE ${right(expr.escape)}`;
      return words(left(expr.operand), not, LIKE_KEYWORDS[expr.syntax], right(expr.pattern), escape);
    }
    case 'in-list':
      return words(left(expr.operand), not, `IN (${commaList(expr.list, print)})`);
    case 'quantified':
    case 'quantified-subquery': {
      const values = expr.kind === 'quantified' ? print(expr.collection) : printQuery(expr.query, options);
      return `${left(expr.operand)} ${expr.operator} ${expr.quantifier.toUpperCase()} (${values})`;
    }
    case 'cast':
      return `${left(expr.operand)}::${printTypeName(expr.type, options)}`;
    case 'collate':
      return `${left(expr.operand)} COLLATE ${printDottedName(expr.collation)}`;
    case 'case': {
      const branches = expr.branches.map(({ when, result }) => `WHEN ${print(when)} THEN ${print(result)}`).join(' ');
      return words(
        'CASE',
        expr.operand && print(expr.operand),
        branches,
        expr.fallback && `ELSE ${print(expr.fallback)}`,
        'END',
      );
    }
    case 'row':
      return `ROW(${commaList(expr.elements, print)})`;
    case 'array':
    case 'list':
      return `${expr.kind.toUpperCase()}[${commaList(expr.elements, print)}]`;
    case 'map':
      return `MAP[${commaList(expr.entries, ({ key, value }) => `${print(key)} => ${print(value)}`)}]`;
    case 'call':
      return printCall(expr, options);
    case 'subquery':
      return `${expr.form === 'scalar' ? '' : expr.form.toUpperCase()}(${printQuery(expr.query, options)})`;
    default:
      return unreachable(expr);
  }
}

function printSubscript(subscript: Subscript, options: PrintOptions): string {
  const bounds = subscript.kind === 'index' ? [subscript.index] : [subscript.lower, subscript.upper];
  return bounds.map((bound) => (bound ? printExpression(bound, options) : '')).join(':');
}

function printCall(call: Call, options: PrintOptions): string {
  const name = call.name.length === 1 && BARE_FUNCTIONS.has(call.name[0]) ? call.name[0] : printDottedName(call.name);
  // An IN after the first argument of POSITION belongs to the call.
  const least = name === 'position' ? PRECEDENCE.other : PRECEDENCE.lowest;
  const printed = call.args.map((arg, i) =>
    words(call.variadic && i === call.args.length - 1 && 'VARIADIC', printOperand(arg, least, options)),
  );
  const args = call.star ? '*' : printed.join(', ');
  return words(
    `${name}(${words(call.distinct && 'DISTINCT', args, call.order && printOrderBy(call.order, options))})`,
    call.withinGroup && `WITHIN GROUP (${printOrderBy(call.withinGroup, options)})`,
    call.filter && `FILTER (WHERE ${printExpression(call.filter, options)})`,
    call.nulls && `${call.nulls.toUpperCase()} NULLS`,
    call.over && `OVER ${printWindowSpec(call.over, options)}`,
    call.definitions &&
      `AS (${commaList(call.definitions, (column) => `${quoteIdentifier(column.name)} ${printTypeName(column.type, options)}`)})`,
  );
}
