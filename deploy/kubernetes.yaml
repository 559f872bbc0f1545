# One daemon with a volume of its own, behind TLS and bearer tokens from the secret `twocover`.
apiVersion: v1
kind: Service
metadata:
  name: twocover
spec:
  selector:
    app.kubernetes.io/name: twocover
  ports:
    - name: grpc
      port: 7420
      targetPort: grpc
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: twocover
spec:
  serviceName: twocover
  # A second pod would have its own volume, and so different corpora.
  # To run several daemons, use replicas.yaml.
  replicas: 1
  selector:
    matchLabels:
      app.kubernetes.io/name: twocover
  template:
    metadata:
      labels:
        app.kubernetes.io/name: twocover
    spec:
      automountServiceAccountToken: false
      # Otherwise Kubernetes would add TWOCOVER_* variables for the Service above.
      enableServiceLinks: false
      terminationGracePeriodSeconds: 30
      securityContext:
        runAsNonRoot: true
        runAsUser: 65532
        runAsGroup: 65532
        fsGroup: 65532
        fsGroupChangePolicy: OnRootMismatch
        seccompProfile:
          type: RuntimeDefault
      containers:
        - name: twocover
          image: twocover:0.1.1
          args:
            - serve
            - --listen=0.0.0.0:7420
            - --data-dir=/var/lib/twocover
            - --tls-cert=/etc/twocover/tls.crt
            - --tls-key=/etc/twocover/tls.key
            - --token-file=/etc/twocover/tokens
            # The kubelet's gRPC probes cannot use TLS, so health has a plain port too.
            - --health-listen=0.0.0.0:7421
            - --metrics-listen=0.0.0.0:7422
            - --expose-monitoring
            # Keep this below the memory limit.
            - --max-build-memory=8GiB
            - --log-format=json
            - --log-level=info,twocover::health=off
          ports:
            - name: grpc
              containerPort: 7420
            - name: health
              containerPort: 7421
            - name: metrics
              containerPort: 7422
          readinessProbe:
            grpc:
              port: 7421
            periodSeconds: 5
            timeoutSeconds: 3
          livenessProbe:
            grpc:
              port: 7421
            periodSeconds: 10
            timeoutSeconds: 5
            failureThreshold: 6
          resources:
            requests:
              cpu: "1"
              memory: 2Gi
            limits:
              memory: 10Gi
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
          volumeMounts:
            - name: data
              mountPath: /var/lib/twocover
            - name: access
              mountPath: /etc/twocover
              readOnly: true
      volumes:
        - name: access
          secret:
            secretName: twocover
            defaultMode: 0440
  volumeClaimTemplates:
    - metadata:
        name: data
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests:
            storage: 20Gi
