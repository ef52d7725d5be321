// A subscription with an envelope gives events in place of changes: a state, the key, and then the other columns,
// which Debezium's has twice, from before and after.
import { TEXT, type Type } from '../repr/type.ts';

export interface Envelope {
  readonly kind: 'upsert' | 'debezium';
  readonly key: readonly number[];
}

export function valueColumns(width: number, { key }: Envelope): number[] {
  return Array.from({ length: width }, (_, column) => column).filter((column) => !key.includes(column));
}

export function eventTypes(types: readonly Type[], envelope: Envelope): Type[] {
  const values = valueColumns(types.length, envelope);
  const columns = [...envelope.key, ...values, ...(envelope.kind === 'debezium' ? values : [])];
  return [TEXT, ...columns.map((column) => types[column])];
}
