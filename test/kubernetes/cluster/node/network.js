// A network namespace for each pod, and cluster DNS as one hosts file for each Kubernetes namespace.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { list, nodeIp, state } from './api.js';

const ip = (words) => execFileSync('ip', words.split(' '));
let podCount = 0;

export function createNetwork() {
  const number = podCount++;
  const [name, address] = [`pod${number}`, `10.99.${1 + Math.floor(number / 250)}.${1 + (number % 250)}`];
  ip(`netns add ${name}`);
  ip(`link add ${name} up type veth peer name eth0 netns ${name}`);
  ip(`route add ${address} dev ${name} src ${nodeIp}`);
  for (const step of [
    'link set lo up',
    'link set eth0 up',
    `address add ${address}/32 dev eth0`,
    `route add default via ${nodeIp} dev eth0 onlink`,
  ]) {
    ip(`-n ${name} ${step}`);
  }
  return { name, address, remove: () => [`link delete ${name}`, `netns delete ${name}`].forEach(ip) };
}

export const hostsFile = (namespace) => `${state}/hosts/${namespace}`;

export async function writeHosts(namespaces) {
  const [services, slices] = await Promise.all([
    list('/api/v1/services'),
    list('/apis/discovery.k8s.io/v1/endpointslices'),
  ]);
  const records = services.flatMap(({ metadata: { name, namespace }, spec }) => {
    if (spec.clusterIP !== 'None') return spec.clusterIP ? [[spec.clusterIP, name, namespace]] : [];
    return slices
      .filter(
        ({ metadata }) => metadata.namespace === namespace && metadata.labels?.['kubernetes.io/service-name'] === name,
      )
      .flatMap((slice) => slice.endpoints ?? [])
      .filter((endpoint) => endpoint.conditions.ready)
      .flatMap(({ addresses: [address], hostname }) =>
        [name, ...(hostname ? [`${hostname}.${name}`] : [])].map((host) => [address, host, namespace]),
      );
  });
  for (const home of new Set(['default', ...namespaces])) {
    const lines = records.map(([address, host, namespace]) =>
      [
        address,
        ...['.svc.cluster.local', '.svc', ''].map((suffix) => `${host}.${namespace}${suffix}`),
        namespace === home ? host : '',
      ].join(' '),
    );
    const content = `127.0.0.1 localhost ${fs.readFileSync('/proc/sys/kernel/hostname', 'utf8')}${lines.join('\n')}\n`;
    const file = hostsFile(home);
    fs.appendFileSync(file, '');
    // The file is mounted and may be read at any moment, so it is overwritten in place and never shortened.
    const old = fs.readFileSync(file, 'utf8');
    if (old.trimEnd() !== content.trimEnd()) fs.writeFileSync(file, content.padEnd(old.length, '\n'), { flag: 'r+' });
  }
}
