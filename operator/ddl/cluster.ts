import type { ClusterSpec } from '../api/cluster.ts';
import { defaultName, identifier, literal, optionList, type SqlObject } from './object.ts';

export function clusterObject(
  name: string,
  { size, replicas, disk }: { size: string; replicas: number; disk: { enabled: boolean } },
): SqlObject {
  const options = optionList({ SIZE: literal(size), 'REPLICATION FACTOR': replicas, DISK: disk.enabled });
  return {
    type: 'cluster',
    name: [name],
    create: `CREATE CLUSTER ${identifier(name)} ${options}`,
    update: { kind: 'alter', sql: `ALTER CLUSTER ${identifier(name)} SET ${options}` },
  };
}

function clusterName(resourceName: string, spec: ClusterSpec): string {
  return spec.name ?? defaultName(resourceName);
}

export function clusterObjects(resourceName: string, spec: ClusterSpec): SqlObject[] {
  return [clusterObject(clusterName(resourceName, spec), spec)];
}
