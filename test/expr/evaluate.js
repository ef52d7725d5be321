// Evaluates a SQL expression without an engine around it.
import { evaluate } from '#engine/expr/codegen/evaluate';
import { orText } from '#engine/expr/coerce';
import { bindScalar } from '#engine/plan/bind/scalar/expression';
import { SqlError } from '#engine/repr/error';
import { formsOf } from '#engine/repr/forms';
import { parse } from '#engine/sql/parser';

const EMPTY_CATALOG = {
  type() {},
  item() {
    throw new SqlError('undefined_table', 'no such item');
  },
};
const SCOPE = { context: { catalog: EMPTY_CATALOG, parameters: [] }, intercept() {}, expandWildcard() {} };

export function bind(expression) {
  const [{ query }] = parse(`SELECT ${expression}`);
  return orText(bindScalar(query.body.items[0].expr, SCOPE));
}

/** Gives `{type, text}`, where the text is null for a null, or `{code}` for an error. */
export function outcomeOf(expression) {
  try {
    const scalar = bind(expression);
    const value = evaluate(scalar);
    return { type: scalar.type, text: value === null ? null : formsOf(scalar.type).formatText(value) };
  } catch (error) {
    if (error instanceof SqlError) return { code: error.code };
    throw error;
  }
}
