// Takes the requests of webhook sources. They need no replica: the coordinator commits their rows itself.
import type { Catalog } from '../../catalog/catalog.ts';
import type { Source } from '../../catalog/objects.ts';
import { secretIdsOf } from '../../connectors/connection/credential.ts';
import type { WebhookSource } from '../../connectors/webhook/describe.ts';
import { passesCheck, updatesOf, type WebhookRequest } from '../../connectors/webhook/request.ts';
import { SqlError } from '../../repr/error.ts';
import type { Clock } from '../../timing/clock.ts';
import type { LiveConnectors } from '../definitions/live-connectors.ts';
import { objectKey } from '../timeline/entries.ts';
import type { Sequencer } from '../timeline/sequencer.ts';

export interface WebhookName {
  readonly database: string;
  readonly schema: string;
  readonly name: string;
}

function missing(): SqlError {
  return new SqlError('undefined_object', 'there is no such webhook source');
}

export class Webhooks {
  readonly #catalog: Catalog;
  readonly #connectors: LiveConnectors;
  readonly #sequencer: Sequencer;
  readonly #clock: Clock;
  readonly #descriptions = new WeakMap<Source, WebhookSource>();

  constructor(catalog: Catalog, connectors: LiveConnectors, sequencer: Sequencer, clock: Clock) {
    this.#catalog = catalog;
    this.#connectors = connectors;
    this.#sequencer = sequencer;
    this.#clock = clock;
  }

  /** Throws if the name is not that of a webhook source. */
  find({ database, schema, name }: WebhookName): Source {
    const inDatabase = this.#catalog.named('databases', database);
    const inSchema = inDatabase && this.#catalog.named(inDatabase.id, schema);
    const source = inSchema && this.#catalog.named(inSchema.id, name);
    if (source?.kind === 'source' && source.type === 'webhook') return source;
    throw missing();
  }

  /** Resolves once the request's events are durable, all at one time. */
  async receive(name: WebhookName, request: WebhookRequest): Promise<void> {
    const source = this.find(name);
    const description = this.#descriptions.get(source) ?? (this.#connectors.describeSource(source) as WebhookSource);
    this.#descriptions.set(source, description);
    const { check } = description;
    if (check && !passesCheck(check, request, this.#connectors.reveal(secretIdsOf(check.inputs)), this.#clock.now()))
      throw new SqlError('check_violation', "the request fails the source's CHECK");
    await this.#sequencer.commit({
      appends: updatesOf(description, request).map(({ rows }) => ({ collection: source.id, batch: rows.encode() })),
      check: (draft) => {
        if (draft.entry(objectKey(source.id)) === undefined) throw missing();
      },
    });
  }
}
