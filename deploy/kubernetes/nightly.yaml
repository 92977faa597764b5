apiVersion: apps/v1
kind: Deployment
metadata:
  name: lotwise-nightly
spec:
  replicas: 1
  strategy: {type: Recreate}
  selector:
    matchLabels: {app.kubernetes.io/name: lotwise-nightly}
  template:
    metadata:
      labels: {app.kubernetes.io/name: lotwise-nightly}
    spec:
      automountServiceAccountToken: false
      terminationGracePeriodSeconds: 90
      securityContext:
        runAsNonRoot: true
        fsGroup: 10001
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: nightly
          image: lotwise
          args: [lotwise, serve, /etc/lotwise/nightly.toml]
          envFrom:
            - secretRef: {name: lotwise-store}
            - secretRef: {name: lotwise-prefect}
          resources:
            requests: {cpu: "1", memory: 2Gi}
            limits: {memory: 2Gi}
          securityContext:
            allowPrivilegeEscalation: false
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: tls, mountPath: /etc/tls, readOnly: true}
            - {name: config, mountPath: /etc/lotwise, readOnly: true}
      volumes:
        - name: tls
          secret: {secretName: lotwise-tls, defaultMode: 0440}
        - name: config
          configMap: {name: lotwise-nightly}
