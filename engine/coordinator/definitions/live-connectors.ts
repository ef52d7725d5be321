// Describes the sources and sinks of the committed catalog so that they can be run: with their connections, their
// secrets and the system's settings as they are now.
import type { Catalog } from '../../catalog/catalog.ts';
import { Names } from '../../catalog/names.ts';
import type { Connection, Sink, Source } from '../../catalog/objects.ts';
import type { SystemRow } from '../../catalog/system-rows.ts';
import type { Secrets } from '../../connectors/connection/credential.ts';
import type { DescribedSink } from '../../connectors/describe-sink.ts';
import { type KafkaConnection, kafkaConnectionRow } from '../../connectors/kafka/connection.ts';
import { sinkKind } from '../../connectors/sink-kinds.ts';
import type { SourceDescription } from '../../connectors/source-kinds.ts';
import type { SystemSettings } from '../settings/system-settings.ts';
import {
  type ConnectorContext,
  connectionContext,
  describeSinkItem,
  describeSourceItem,
  tableOf,
} from './connectors.ts';
import type { SecretBox } from './secret-box.ts';
import { revealSecrets, type SealedSecret, sealedSecret } from './secrets.ts';

export class LiveConnectors {
  readonly #context: ConnectorContext;
  readonly #settings: SystemSettings;
  readonly #secrets: SecretBox;

  constructor(objects: Catalog, settings: SystemSettings, secrets: SecretBox) {
    const catalog = new Names(objects, { database: '', searchPath: [] });
    this.#context = { catalog, objects, notice() {}, live: settings };
    this.#settings = settings;
    this.#secrets = secrets;
  }

  /** `outputs` are the source and its subsources, which say what upstream tables it follows. */
  describeSource(source: Source, outputs: readonly (Source | undefined)[] = []): SourceDescription {
    const tables = outputs.flatMap((output) => (output && tableOf(output)) ?? []);
    return describeSourceItem(source, this.#context, tables).description;
  }

  describeSink(sink: Sink): DescribedSink {
    return describeSinkItem(sink, this.#context);
  }

  /** The rows of a connection or a sink in the system relations of its own kind. */
  systemRowsOf(item: Connection | Sink): SystemRow[] {
    if (item.kind === 'sink') {
      const { description } = this.describeSink(item);
      return sinkKind(description.kind).systemRows?.(item.id, description) ?? [];
    }
    if (item.type !== 'kafka') return [];
    const connection = connectionContext(this.#context).connection(item.id) as KafkaConnection;
    return [kafkaConnectionRow(connection, item.id, this.#settings.environmentId)];
  }

  /** A secret in a form that can be stored, and that `unseal` can read after the secret itself has been dropped. */
  sealed(secretId: string): SealedSecret {
    return sealedSecret(this.#context.objects, secretId);
  }

  unseal(secret: SealedSecret): Buffer {
    return this.#secrets.unseal(secret);
  }

  reveal(secretIds: readonly string[]): Secrets {
    return revealSecrets(this.#context.objects, this.#secrets, secretIds);
  }
}
