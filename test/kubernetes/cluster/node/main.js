// Stands in for the kubelets of three nodes: runs the pods that the real scheduler binds to them.
import fs from 'node:fs';
import https from 'node:https';
import { setTimeout as sleep } from 'node:timers/promises';
import { api, list, nodeIp, now, state } from './api.js';
import { writeHosts } from './network.js';
import { logFileOf, Pod } from './pod.js';
import { provisionVolumes } from './volumes.js';

await api('POST', '/apis/storage.k8s.io/v1/storageclasses', {
  metadata: { name: 'standard', annotations: { 'storageclass.kubernetes.io/is-default-class': 'true' } },
  provisioner: 'test/folders',
});
for (const zone of ['c', 'b', 'a']) {
  const capacity = { cpu: '32', memory: '128Gi', 'ephemeral-storage': '1Ti', pods: '110' };
  const labels = {
    'kubernetes.io/hostname': `node-${zone}`,
    'kubernetes.io/os': 'linux',
    'kubernetes.io/arch': 'amd64',
    'topology.kubernetes.io/zone': zone,
  };
  await api('POST', '/api/v1/nodes', {
    metadata: { name: `node-${zone}`, labels },
    status: {
      capacity,
      allocatable: capacity,
      addresses: [{ type: 'InternalIP', address: nodeIp }],
      daemonEndpoints: { kubeletEndpoint: { Port: 10250 } },
      conditions: [{ type: 'Ready', status: 'True', lastTransitionTime: now() }],
    },
  });
}

https
  .createServer(
    { key: fs.readFileSync(`${state}/tls.key`), cert: fs.readFileSync(`${state}/tls.crt`) },
    (request, reply) => {
      const { pathname, searchParams } = new URL(request.url, 'https://node');
      const [, route, ...names] = pathname.split('/');
      if (route !== 'containerLogs')
        return reply.writeHead(501).end('this node serves logs only: reach pods by their address or Service');
      const file = logFileOf(...names) + (searchParams.get('previous') ? '.previous' : '');
      fs.createReadStream(file)
        .on('error', () => reply.end())
        .pipe(reply);
    },
  )
  .listen(10250, nodeIp);

const running = new Map();
async function pass() {
  const pods = (await list('/api/v1/pods')).filter((pod) => pod.spec.nodeName);
  await Promise.all([provisionVolumes(), writeHosts(pods.map((pod) => pod.metadata.namespace))]);
  for (const pod of pods) if (!running.has(pod.metadata.uid)) running.set(pod.metadata.uid, new Pod(pod));
  await Promise.all(
    [...running].map(([uid, worker]) => {
      const pod = pods.find(({ metadata }) => metadata.uid === uid);
      if (pod) return worker.sync(pod).catch((error) => console.error(pod.metadata.name, error.message));
      running.delete(uid);
      return worker.stop(0);
    }),
  );
}
for (; ; await sleep(250)) await pass().catch(console.error);
