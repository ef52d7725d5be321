// Volumes as folders: a provisioner for claims, and the contents of Secret, ConfigMap and projected volumes.
import fs from 'node:fs';
import path from 'node:path';
import { api, inNamespace, list, state } from './api.js';

export async function provisionVolumes() {
  const [claims, volumes] = await Promise.all([
    list('/api/v1/persistentvolumeclaims'),
    list('/api/v1/persistentvolumes'),
  ]);
  for (const {
    metadata: { name, namespace, uid },
    spec,
  } of claims) {
    if (
      spec.storageClassName !== 'standard' ||
      spec.volumeName ||
      volumes.some((volume) => volume.metadata.name === uid)
    )
      continue;
    await api('POST', '/api/v1/persistentvolumes', {
      metadata: { name: uid },
      spec: {
        claimRef: { name, namespace, uid },
        storageClassName: 'standard',
        accessModes: spec.accessModes,
        capacity: spec.resources.requests,
        hostPath: { path: `${state}/volumes/${uid}` },
      },
    });
  }
}

/** The keys of a Secret or ConfigMap, as buffers. */
export async function dataOf(pod, plural, name, optional) {
  const object = await api('GET', inNamespace(pod, `${plural}/${name}`)).catch((error) => {
    if (error.status === 404 && optional) return {};
    throw error;
  });
  return Object.fromEntries(
    Object.entries(object.data ?? {}).map(([key, value]) => [
      key,
      Buffer.from(value, plural === 'secrets' ? 'base64' : 'utf8'),
    ]),
  );
}

export function fieldOf(pod, { fieldPath }) {
  const [, dotted, key] = /^([\w.]+)(?:\['(.+)'\])?$/.exec(fieldPath);
  return [...dotted.split('.'), ...(key ? [key] : [])].reduce((value, step) => value?.[step], pod) ?? '';
}

async function filesOf(pod, source) {
  const keyed = source.secret ?? source.configMap;
  if (keyed) {
    const data = await dataOf(
      pod,
      source.secret ? 'secrets' : 'configmaps',
      keyed.secretName ?? keyed.name,
      keyed.optional,
    );
    return (
      keyed.items?.filter((item) => item.key in data).map((item) => [item.path, data[item.key]]) ?? Object.entries(data)
    );
  }
  if (source.downwardAPI) return source.downwardAPI.items.map((item) => [item.path, fieldOf(pod, item.fieldRef)]);
  if (source.serviceAccountToken) {
    const { audience, path: file } = source.serviceAccountToken;
    const request = { spec: { audiences: audience ? [audience] : [], expirationSeconds: 86400 } };
    const reply = await api('POST', inNamespace(pod, `serviceaccounts/${pod.spec.serviceAccountName}/token`), request);
    return [[file, reply.status.token]];
  }
  throw new Error(`this node has no volume like ${JSON.stringify(source)}`);
}

/** Creates or refreshes a volume. A claim's folder belongs to root, as on a cloud disk, until `fsGroup` says otherwise. */
export async function prepareVolume(pod, volume, podDir) {
  const group = pod.spec.securityContext?.fsGroup;
  const claimName = volume.ephemeral ? `${pod.metadata.name}-${volume.name}` : volume.persistentVolumeClaim?.claimName;
  const claim = claimName && (await api('GET', inNamespace(pod, `persistentvolumeclaims/${claimName}`)));
  const dir =
    volume.hostPath?.path ?? (claim ? `${state}/volumes/${claim.metadata.uid}` : `${podDir}/volumes/${volume.name}`);
  if (volume.hostPath) return { dir };
  fs.mkdirSync(dir, { recursive: true });
  if (claim || volume.emptyDir) {
    fs.chownSync(dir, 0, group ?? 0);
    fs.chmodSync(dir, volume.emptyDir ? 0o777 : group === undefined ? 0o755 : 0o2775);
    return { dir };
  }
  const mode = (volume.secret ?? volume.configMap ?? volume.projected ?? volume.downwardAPI)?.defaultMode;
  for (const source of volume.projected?.sources ?? [volume]) {
    for (const [name, content] of await filesOf(pod, source)) {
      const file = path.join(dir, name);
      if (fs.existsSync(file) && fs.readFileSync(file).equals(Buffer.from(content))) continue;
      fs.mkdirSync(path.dirname(file), { recursive: true });
      fs.writeFileSync(`${dir}.next`, content, { mode: group === undefined ? mode : mode | 0o440 });
      fs.chownSync(`${dir}.next`, 0, group ?? 0);
      fs.renameSync(`${dir}.next`, file);
    }
  }
  return { dir, readOnly: true };
}
