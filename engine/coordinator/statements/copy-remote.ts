// What COPY needs in order to reach outside: the session's allow-list, and a bucket through a connection.
import { describeAwsConnection } from '../../connectors/aws/connection.ts';
import { Fetcher, parseHttpUrl, shownUrl } from '../../connectors/copy/fetcher.ts';
import { type CopyOptions, refuseOptions } from '../../connectors/copy/format.ts';
import type { CopyInput } from '../../connectors/copy/read.ts';
import { keysToRead } from '../../connectors/copy/s3.ts';
import type { Credential } from '../../connectors/options.ts';
import { Bucket, parseS3Uri } from '../../persist/s3/bucket.ts';
import { SqlError } from '../../repr/error.ts';
import type { SecretBox } from '../definitions/secret-box.ts';
import { statementOf } from '../definitions/stored-item.ts';
import type { StatementContext } from './context.ts';

function fetcherOf({ settings, isSuperuser }: StatementContext, signal: AbortSignal): Fetcher {
  return new Fetcher(isSuperuser ? undefined : settings.get('copy_allowed_urls'), signal);
}

export function openBucket(
  context: StatementContext,
  secrets: SecretBox,
  uri: string,
  options: CopyOptions,
  signal: AbortSignal,
): { bucket: Bucket; key: string } {
  const { bucket, key } = parseS3Uri(uri);
  const item = options.item('AWS CONNECTION', context.names);
  if (item === undefined) throw new SqlError('invalid_parameter_value', 'an S3 URI needs the option AWS CONNECTION');
  if (item.kind !== 'connection' || item.type !== 'aws')
    throw new SqlError('wrong_object_type', `"${item.name}" is not an AWS connection`);
  const connection = describeAwsConnection(statementOf(item, 'create-connection').options, context.names);
  const reveal = (value: Credential) =>
    'text' in value ? value.text : secrets.unseal(context.catalog.get(value.secretId, 'secret')).toString();
  const keys = async () => ({
    accessKeyId: reveal(connection.accessKeyId),
    secretAccessKey: reveal(connection.secretAccessKey),
    sessionToken: connection.sessionToken && reveal(connection.sessionToken),
  });
  return { bucket: new Bucket(bucket, { ...connection, keys }, fetcherOf(context, signal)), key };
}

/** The files that a URL names. None is fetched until it is read. */
export async function remoteInputs(
  context: StatementContext,
  secrets: SecretBox,
  location: string,
  options: CopyOptions,
  signal: AbortSignal,
): Promise<CopyInput[]> {
  if (/^s3:/i.test(location)) {
    const { bucket, key } = openBucket(context, secrets, location, options, signal);
    const keys = await keysToRead(bucket, key, options);
    return keys.map((found) => ({ name: bucket.uriOf(found), bytes: bucket.read(found) }));
  }
  refuseOptions(options, ['AWS CONNECTION', 'FILES', 'PATTERN'], 'needs an S3 URI');
  const url = parseHttpUrl(location);
  return [{ name: shownUrl(url), bytes: fetcherOf(context, signal).download(url) }];
}
