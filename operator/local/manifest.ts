// One file of YAML documents, as resources and Secrets that remember where they were written.
import { type Document, isMap, isNode, isScalar, isSeq, LineCounter, parseAllDocuments } from 'yaml';
import { z } from 'zod';
import { fields, resourceName } from '../api/fields.ts';
import { API_VERSION, GROUP, isKind, isPaused, type Kind, KIND_NAMES, resyncOf } from '../api/kinds.ts';
import type { Verdict } from '../api/status.ts';
import { type FieldError, formatPath, validate } from '../api/validate.ts';

const strings = z.record(z.string(), z.string());
const ignored = z.unknown().optional();

/** The ignored fields are those that `kubectl get -o yaml` adds. */
const metadata = fields({
  name: resourceName,
  namespace: resourceName.optional(),
  labels: strings.nullish(),
  annotations: strings.nullish(),
  uid: ignored,
  resourceVersion: ignored,
  generation: ignored,
  creationTimestamp: ignored,
  finalizers: ignored,
  ownerReferences: ignored,
  managedFields: ignored,
});

const resourceDocument = fields({
  apiVersion: z.literal(API_VERSION),
  kind: z.enum(KIND_NAMES, { error: `must be one of ${KIND_NAMES.join(', ')}; other kinds are not supported` }),
  metadata,
  spec: z.looseObject({}).nullish(),
  status: ignored,
});

const secretDocument = fields({
  apiVersion: z.literal('v1'),
  kind: z.literal('Secret'),
  metadata,
  type: z.string().optional(),
  immutable: z.boolean().optional(),
  data: z.record(z.string(), z.base64('must be base64; plain text goes in stringData')).nullish(),
  stringData: strings.nullish(),
});

interface Placed {
  readonly name: string;
  readonly file: string;
  /** `file:line: field: message`. */
  describe(error: FieldError): string;
}

export interface ResourceManifest extends Placed {
  readonly kind: Kind;
  readonly spec: Record<string, unknown>;
  readonly paused: boolean;
  readonly resync: string | undefined;
}

export interface SecretManifest extends Placed {
  readonly kind: 'Secret';
  readonly data: ReadonlyMap<string, Buffer>;
}

export interface ParsedFile {
  readonly manifests: readonly (ResourceManifest | SecretManifest)[];
  /** Documents that could not be read far enough to be a resource, each as `file:line: …`. */
  readonly problems: readonly string[];
}

/** The line of the deepest part of the path that exists. */
function lineOf(document: Document, lines: LineCounter, { path, line }: FieldError): number {
  let node: unknown = document.contents;
  let offset = document.contents?.range?.[0] ?? 0;
  for (const step of path) {
    const pair = isMap(node) ? node.items.find(({ key }) => isScalar(key) && String(key.value) === step) : undefined;
    node = isSeq(node) ? node.items[Number(step)] : pair?.value;
    const start = pair?.key ?? node;
    if (isNode(start)) offset = start.range?.[0] ?? offset;
  }
  const linesInside = isScalar(node) && node.type === 'BLOCK_LITERAL' ? (line ?? 0) : 0;
  return lines.linePos(offset).line + linesInside;
}

/** Kinds of other API groups may share the folder; they mean nothing without Kubernetes. */
function isForeign({ apiVersion, kind }: Record<string, unknown>): boolean {
  if (typeof apiVersion !== 'string' || typeof kind !== 'string' || kind === 'Secret') return false;
  const isRbac = apiVersion.startsWith('rbac.authorization.k8s.io/');
  return isRbac || (!apiVersion.startsWith(GROUP) && !isKind(kind));
}

function manifestOf(content: Record<string, unknown>, place: Omit<Placed, 'name'>): ParsedFile {
  const result = validate(
    content.kind === 'Secret' ? secretDocument : (resourceDocument as z.ZodType<Content>),
    content,
  );
  if ('errors' in result) return { manifests: [], problems: result.errors.map((error) => place.describe(error)) };
  const { value } = result;
  const placed = { ...place, name: value.metadata.name };
  if (value.kind !== 'Secret')
    return {
      manifests: [
        {
          ...placed,
          kind: value.kind,
          spec: value.spec ?? {},
          paused: isPaused(value.metadata.annotations),
          resync: resyncOf(value.metadata.annotations),
        },
      ],
      problems: [],
    };
  const decode = (entries: Record<string, string> | null | undefined, encoding: BufferEncoding) =>
    Object.entries(entries ?? {}).map(([key, text]) => [key, Buffer.from(text, encoding)] as const);
  const data = new Map([...decode(value.data, 'base64'), ...decode(value.stringData, 'utf8')]);
  return { manifests: [{ ...placed, kind: 'Secret', data }], problems: [] };
}

type Content = z.output<typeof resourceDocument | typeof secretDocument>;

function parseDocument(file: string, document: Document, lines: LineCounter): ParsedFile {
  const failure = (problem: string) => ({ manifests: [], problems: [problem] });
  const [syntaxError] = document.errors;
  if (syntaxError) return failure(`${file}:${lines.linePos(syntaxError.pos[0]).line}: ${syntaxError.message}`);
  const describe = (error: FieldError) =>
    [`${file}:${lineOf(document, lines, error)}`, formatPath(error.path), error.message].filter(Boolean).join(': ');
  let content: unknown;
  try {
    content = document.toJS();
  } catch (error) {
    return failure(describe({ path: [], message: (error as Error).message }));
  }
  if (content === null) return { manifests: [], problems: [] };
  if (!isMap(document.contents)) {
    return failure(describe({ path: [], message: 'expected a resource, with apiVersion, kind, metadata and spec' }));
  }
  const record = content as Record<string, unknown>;
  return isForeign(record) ? { manifests: [], problems: [] } : manifestOf(record, { file, describe });
}

export function parseManifests(file: string, text: string): ParsedFile {
  const lineCounter = new LineCounter();
  // A pretty error would quote the line, which may hold a password.
  const documents = parseAllDocuments(text, { lineCounter, prettyErrors: false, merge: true, logLevel: 'error' });
  const parsed = documents.map((document) => parseDocument(file, document, lineCounter));
  return { manifests: parsed.flatMap((part) => part.manifests), problems: parsed.flatMap((part) => part.problems) };
}

/** A line for each fault that the verdict names, placed in the manifest. */
export function placeVerdict(manifest: ResourceManifest, { errors, message }: Verdict): string[] {
  return (errors ?? [{ path: [], message }]).map((error) => manifest.describe(error));
}
