/** Makes processes for the replicas that the catalog lists. Both calls may be repeated. */
export interface Orchestrator {
  start(replicaId: string): void;
  stop(replicaId: string): void;
}
