// The token with which Amazon MSK takes an IAM login: a URL for the action kafka-cluster:Connect, signed with
// Signature Version 4. Only the broker reads the URL, so making one needs no request.
import { AwsV4Signer } from 'aws4fetch';
import type { AwsConnection } from '../../aws/connection.ts';
import { reveal, type Secrets } from '../../connection/credential.ts';

const LIFE_SECONDS = 900;

/** The region is the one in the broker's name if that is Amazon's, and else the connection's. */
export async function mskToken(aws: AwsConnection, host: string, secrets: Secrets, nowMs: number): Promise<string> {
  const region = /\.kafka(?:-serverless)?\.([a-z\d-]+)\.amazonaws\.com(?:\.cn)?$/.exec(host)?.[1] ?? aws.region;
  const { url } = await new AwsV4Signer({
    url: `https://kafka.${region}.amazonaws.com/?Action=kafka-cluster%3AConnect&X-Amz-Expires=${LIFE_SECONDS}`,
    service: 'kafka-cluster',
    region,
    accessKeyId: reveal(aws.accessKeyId, secrets),
    secretAccessKey: reveal(aws.secretAccessKey, secrets),
    sessionToken: reveal(aws.sessionToken, secrets),
    datetime: new Date(nowMs).toISOString().replace(/[-:]|\.\d+/g, ''),
    signQuery: true,
  }).sign();
  url.searchParams.set('User-Agent', 'freshet');
  return Buffer.from(url.href).toString('base64url');
}
