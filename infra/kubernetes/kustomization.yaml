# Needs KEDA, a Postgres, and the secret `plumbline`. docs/deployment.md has the steps.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - api.yaml
  - worker.yaml
  - autoscaling.yaml
images:
  - name: plumbline
    # Where you pushed the image.
    newName: plumbline
    newTag: 0.1.0
