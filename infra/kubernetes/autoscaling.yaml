# Scales the workers on the depth of the queue. The job rows give it, whether Redis or Postgres carries the queue.
apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata:
  name: plumbline-worker
spec:
  scaleTargetRef:
    name: plumbline-worker
  # Never none: workers also repair the queue, and make the downloads for which clients wait.
  minReplicaCount: 1
  # Postgres's max_connections must allow for this many: see docs/deployment.md.
  maxReplicaCount: 10
  advanced:
    horizontalPodAutoscalerConfig:
      behavior:
        scaleDown:
          stabilizationWindowSeconds: 300
  triggers:
    - type: postgresql
      metadata:
        query: SELECT count(*) FROM jobs WHERE status IN ('queued', 'running')
        # Jobs for each worker.
        targetQueryValue: "20"
      authenticationRef:
        name: plumbline
---
apiVersion: keda.sh/v1alpha1
kind: TriggerAuthentication
metadata:
  name: plumbline
spec:
  secretTargetRef:
    - { parameter: connection, name: plumbline, key: DATABASE_URL }
