import type { z } from 'zod';
import { clusterSpec } from './cluster.ts';
import { connectionSpec } from './connection.ts';
import { environmentSpec } from './environment.ts';
import { roleSpec } from './role.ts';
import { sinkSpec } from './sink.ts';
import { sourceSpec } from './source.ts';
import { tableSpec } from './table.ts';
import { materializedViewSpec, viewSpec } from './view.ts';

export const GROUP = 'freshet.dev';
export const VERSION = 'v1alpha1';
export const API_VERSION = `${GROUP}/${VERSION}`;

/** Roughly, a kind depends on those before it. */
export const KINDS = {
  Environment: {
    plural: 'environments',
    shortName: 'fenv',
    description: 'An engine: its coordinator, its storage and the Service <name>-sql.',
    spec: environmentSpec,
  },
  Role: {
    plural: 'roles',
    shortName: 'frole',
    description: 'A user, or a group of users, to which privileges are granted.',
    spec: roleSpec,
  },
  Cluster: {
    plural: 'clusters',
    shortName: 'fcl',
    description: 'Compute for sources, views and indexes, with one pod for each replica.',
    spec: clusterSpec,
  },
  Connection: {
    plural: 'connections',
    shortName: 'fconn',
    description: 'How to reach an outside system, and log in to it.',
    spec: connectionSpec,
  },
  Source: {
    plural: 'sources',
    shortName: 'fsrc',
    description: 'A relation that is filled from a topic, a database, a file, a webhook or a generator.',
    spec: sourceSpec,
  },
  Table: {
    plural: 'tables',
    shortName: 'ftbl',
    description: 'A relation that clients write to.',
    spec: tableSpec,
  },
  View: {
    plural: 'views',
    shortName: 'fview',
    description: 'A name for a query. Its indexes keep the result current in memory.',
    spec: viewSpec,
  },
  MaterializedView: {
    plural: 'materializedviews',
    shortName: 'mv',
    description: 'A query whose result is kept up to date and stored.',
    spec: materializedViewSpec,
  },
  Sink: {
    plural: 'sinks',
    shortName: 'fsink',
    description: "Writes a relation's changes to a Kafka topic.",
    spec: sinkSpec,
  },
} as const;

export type Kind = keyof typeof KINDS;
export type Specs = { [K in Kind]: z.output<(typeof KINDS)[K]['spec']> };

export const KIND_NAMES = Object.keys(KINDS) as Kind[];

export function isKind(name: string): name is Kind {
  return Object.hasOwn(KINDS, name);
}

export const PAUSE_ANNOTATION = `${GROUP}/paused`;

export function isPaused(annotations: Readonly<Record<string, string>> | null | undefined): boolean {
  return annotations?.[PAUSE_ANNOTATION] === 'true';
}

/** Each new value of this annotation has a Source read its upstream again, or a Sink write its input again. */
export const RESYNC_ANNOTATION = `${GROUP}/resync`;

export function resyncOf(annotations: Readonly<Record<string, string>> | null | undefined): string | undefined {
  return annotations?.[RESYNC_ANNOTATION];
}

/** A custom resource, wherever it came from. */
export interface Resource {
  readonly kind: Kind;
  readonly namespace: string;
  readonly name: string;
  /** Tells it from an earlier resource of that name. Those in a folder have none. */
  readonly uid?: string;
  readonly paused?: boolean;
  readonly resync?: string;
  /** As it was written: not yet validated. */
  readonly spec: Readonly<Record<string, unknown>>;
  /** Deleted, but kept until its objects are dealt with. */
  readonly deleting: boolean;
}

/** Unique in a namespace. */
export function keyOf({ kind, name }: Pick<Resource, 'kind' | 'name'>): string {
  return `${kind}/${name}`;
}
