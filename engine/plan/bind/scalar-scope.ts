import type { Scalar } from '../../expr/scalar.ts';
import type { Expr } from '../../sql/ast/expression.ts';
import type { BindContext } from '../context.ts';

/** What the binder of scalar expressions needs from the query around them. */
export interface ScalarScope {
  readonly context: BindContext;
  /**
   * Asked first about every expression. Binds those that involve relations: column references, subqueries of every
   * kind, aggregate, window and table function calls, and expressions that the query groups by.
   */
  intercept(expr: Expr): Scalar | undefined;
  /** The columns that `t.*` stands for inside ROW(…), or nothing if `expr` is no wildcard. */
  expandWildcard(expr: Expr): readonly { readonly name: string; readonly value: Scalar }[] | undefined;
}
