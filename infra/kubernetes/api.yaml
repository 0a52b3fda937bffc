apiVersion: apps/v1
kind: Deployment
metadata:
  name: plumbline-api
spec:
  replicas: 2
  selector:
    matchLabels: { app: plumbline-api }
  template:
    metadata:
      labels: { app: plumbline-api }
    spec:
      automountServiceAccountToken: false
      # A service named `plumbline` would otherwise set PLUMBLINE_PORT to a URL.
      enableServiceLinks: false
      # Longer than PLUMBLINE_DRAIN_SECONDS.
      terminationGracePeriodSeconds: 45
      securityContext:
        runAsNonRoot: true
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: api
          image: plumbline
          args: [api]
          env:
            - name: DATABASE_URL
              valueFrom:
                secretKeyRef: { name: plumbline, key: DATABASE_URL }
            - name: REDIS_URL
              valueFrom:
                secretKeyRef: { name: plumbline, key: REDIS_URL, optional: true }
            - name: PLUMBLINE_API_KEY
              valueFrom:
                secretKeyRef: { name: plumbline, key: PLUMBLINE_API_KEY }
            - { name: PLUMBLINE_HOST, value: 0.0.0.0 }
            - { name: PLUMBLINE_DRAIN_SECONDS, value: "30" }
          ports:
            - { name: http, containerPort: 8080 }
          # Migrations run before the port opens.
          startupProbe:
            httpGet: { path: /healthz, port: http }
            periodSeconds: 2
            failureThreshold: 300
          livenessProbe:
            httpGet: { path: /healthz, port: http }
            timeoutSeconds: 5
          readinessProbe:
            httpGet: { path: /readyz, port: http }
            timeoutSeconds: 8
          lifecycle:
            # Requests still arrive until every node has heard that this pod is leaving.
            preStop:
              exec: { command: [sleep, "5"] }
          resources:
            requests: { cpu: 500m, memory: 384Mi }
            limits: { memory: 1Gi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: tmp, mountPath: /tmp }
      volumes:
        - { name: tmp, emptyDir: {} }
---
apiVersion: v1
kind: Service
metadata:
  name: plumbline-api
spec:
  selector: { app: plumbline-api }
  ports:
    - { name: http, port: 80, targetPort: http }
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: plumbline-api
spec:
  maxUnavailable: 1
  selector:
    matchLabels: { app: plumbline-api }
