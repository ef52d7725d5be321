// Every kind of sink, under the word that follows INTO.
import type { SinkDestination } from '../sql/ast/connector.ts';
import { KAFKA_SINK } from './kafka/sink/kind.ts';
import type { SinkKind } from './sink-kind.ts';

const SINK_KINDS = {
  kafka: KAFKA_SINK,
} satisfies { [Kind in SinkDestination]: SinkKind<{ readonly kind: Kind }> };

/** A sink as plain data. Its `kind` is what `mz_sinks` shows as its type. */
export type SinkDescription = ReturnType<(typeof SINK_KINDS)[SinkDestination]['describe']>['description'];

/** The caller gives the kind only statements, details and descriptions of this destination. */
export function sinkKind(destination: SinkDestination): SinkKind<SinkDescription> {
  return SINK_KINDS[destination];
}
