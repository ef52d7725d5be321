import type { WebhookOrigin } from '../../sql/ast/connector.ts';
import type { SourceKind } from '../source-kind.ts';
import { describeWebhook, type WebhookSource } from './describe.ts';

/** The coordinator commits a webhook's requests itself, so this kind has no reader. */
export const WEBHOOK_SOURCE: SourceKind<WebhookOrigin, WebhookSource> = {
  title: 'a webhook',
  clauses: ['a list of columns', 'INCLUDE'],
  describe({ from, include }, _details, { catalog }, bindCondition) {
    const description = describeWebhook(from, include, catalog, bindCondition);
    return { description, outputs: [{ columns: description.columns, appendOnly: true }] };
  },
  namedRows: (id, fullName) => [
    [
      'mz_webhook_sources',
      id,
      fullName[fullName.length - 1],
      `/api/webhook/${fullName.map(encodeURIComponent).join('/')}`,
    ],
  ],
};
