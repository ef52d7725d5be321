// A webhook source: its columns, and the check that a request must pass.
import type { Table } from '../../catalog/objects.ts';
import type { Resolver } from '../../catalog/resolver.ts';
import { MZ_CATALOG } from '../../catalog/system/schemas.ts';
import type { Scalar } from '../../expr/scalar.ts';
import { SqlError } from '../../repr/error.ts';
import { BYTEA, type Column, JSONB, TEXT, TIMESTAMPTZ, type Type } from '../../repr/type.ts';
import type { CheckInput, Include, WebhookOrigin } from '../../sql/ast/connector.ts';
import type { Expr } from '../../sql/ast/expression.ts';
import type { BindCondition } from '../source-kind.ts';

const BODY_TYPES = { json: JSONB, 'json-array': JSONB, text: TEXT, bytes: BYTEA };
const NOW: Column = { name: 'time of the request', type: TIMESTAMPTZ, nullable: false };

export interface WebhookCheck {
  readonly inputs: readonly (Pick<CheckInput, 'field' | 'bytes'> & { readonly secretId?: string })[];
  /** The condition's columns are the inputs, followed by the time of the request. */
  readonly condition: Scalar;
}

export interface WebhookSource {
  readonly type: 'webhook';
  readonly body: WebhookOrigin['body'];
  /** The columns after the body. Names of headers are in lower case. */
  readonly headers: readonly Pick<Include, 'header' | 'filters'>[];
  readonly check?: WebhookCheck;
  readonly columns: readonly Column[];
}

function contentType(bytes: boolean | undefined): Type {
  return bytes ? BYTEA : TEXT;
}

function headerColumn({ field, alias = field, header, position }: Include): Column {
  if (header) return { name: alias, type: contentType(header.bytes), nullable: true };
  if (field === 'headers') return { name: alias, type: { kind: 'map', element: TEXT }, nullable: false };
  throw new SqlError('syntax_error', `a webhook has no ${field.toUpperCase()} to include`, { position });
}

/** A stored expression cannot call now(), so the calls become a column. */
function withTimeAsColumn(node: unknown): unknown {
  if (Array.isArray(node)) return node.map(withTimeAsColumn);
  if (typeof node !== 'object' || node === null || 'parts' in node) return node;
  const expr = node as Expr;
  if (expr.kind === 'call' && expr.args.length === 0 && ['now', 'current_timestamp'].includes(expr.name.at(-1) ?? '')) {
    return { kind: 'column', parts: [NOW.name], position: expr.position };
  }
  return Object.fromEntries(Object.entries(node).map(([name, child]) => [name, withTimeAsColumn(child)]));
}

function describeCheck(
  { inputs, condition }: NonNullable<WebhookOrigin['check']>,
  catalog: Resolver,
  bindCondition: BindCondition,
): WebhookCheck {
  const columns = inputs.map(({ field, alias, bytes }): Column => {
    const type: Type = field === 'headers' ? { kind: 'map', element: contentType(bytes) } : contentType(bytes);
    return { name: alias ?? field, type, nullable: false };
  });
  const unnamed = {
    id: '',
    oid: 0,
    name: 'request',
    schemaId: MZ_CATALOG.id,
    sql: '',
    uses: [],
    defaults: [],
    checks: [],
    keys: [],
  };
  const request: Table = { kind: 'table', ...unnamed, columns: [...columns, NOW] };
  return {
    inputs: inputs.map(({ field, secret, bytes }) => {
      const item = secret && catalog.item(secret);
      if (item === undefined || item.kind === 'secret') return { field, bytes, ...(item && { secretId: item.id }) };
      throw new SqlError('wrong_object_type', `"${item.name}" is not a secret`, { position: secret?.position });
    }),
    condition: bindCondition(request, withTimeAsColumn(condition) as Expr),
  };
}

export function describeWebhook(
  { body, check }: WebhookOrigin,
  include: readonly Include[],
  catalog: Resolver,
  bindCondition: BindCondition,
): WebhookSource {
  const lowered = <Named extends { name: string }>(named: Named): Named => ({
    ...named,
    name: named.name.toLowerCase(),
  });
  return {
    type: 'webhook',
    body,
    headers: include.map(({ header, filters }) => ({
      header: header && lowered(header),
      filters: filters?.map(lowered),
    })),
    check: check && describeCheck(check, catalog, bindCondition),
    columns: [{ name: 'body', type: BODY_TYPES[body], nullable: false }, ...include.map(headerColumn)],
  };
}
