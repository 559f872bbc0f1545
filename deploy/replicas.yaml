# Identical daemons that share one bucket. The secret `twocover` holds tls.crt, tls.key, ca.crt and
# tokens. The secret `twocover-store` holds TWOCOVER_STORE and the AWS_* variables.
apiVersion: v1
kind: Service
metadata:
  name: twocover-replicas
spec:
  # Headless, so that clients and Envoy see each replica.
  clusterIP: None
  selector:
    app.kubernetes.io/name: twocover-replica
  ports:
    - name: grpc
      port: 7420
      targetPort: grpc
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: twocover
spec:
  strategy:
    rollingUpdate:
      maxUnavailable: 0
  selector:
    matchLabels:
      app.kubernetes.io/name: twocover-replica
  template:
    metadata:
      labels:
        app.kubernetes.io/name: twocover-replica
    spec:
      # Keep this above the pre-stop wait plus --drain-timeout plus two seconds.
      terminationGracePeriodSeconds: 60
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 65532
        runAsGroup: 65532
        fsGroup: 65532
        seccompProfile:
          type: RuntimeDefault
      containers:
        - name: twocover
          image: twocover:0.1.1
          args:
            - serve
            - --listen=0.0.0.0:7420
            - --data-dir=/var/lib/twocover
            # Leave part of the volume free, because uploads are built there.
            - --cache-size=30GiB
            - --drain-timeout=40
            - --tls-cert=/etc/twocover/tls.crt
            - --tls-key=/etc/twocover/tls.key
            - --token-file=/etc/twocover/tokens
            - --health-listen=0.0.0.0:7421
            - --metrics-listen=0.0.0.0:7422
            - --expose-monitoring
            # Keep this below the memory limit.
            - --max-build-memory=8GiB
            - --log-format=json
            - --log-level=info,twocover::health=off
          envFrom:
            - secretRef:
                name: twocover-store
          ports:
            - name: grpc
              containerPort: 7420
            - name: health
              containerPort: 7421
            - name: metrics
              containerPort: 7422
          lifecycle:
            preStop:
              # Keep serving until the pod's address has been removed from DNS.
              sleep:
                seconds: 10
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
              cpu: "2"
              memory: 2Gi
              ephemeral-storage: 50Gi
            limits:
              memory: 10Gi
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
          volumeMounts:
            - name: cache
              mountPath: /var/lib/twocover
            - name: access
              mountPath: /etc/twocover
              readOnly: true
      volumes:
        - name: cache
          emptyDir:
            sizeLimit: 50Gi
        - name: access
          secret:
            secretName: twocover
            defaultMode: 0440
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: twocover
spec:
  maxUnavailable: 1
  selector:
    matchLabels:
      app.kubernetes.io/name: twocover-replica
---
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: twocover
spec:
  scaleTargetRef:
    apiVersion: apps/v1
    kind: Deployment
    name: twocover
  minReplicas: 3
  maxReplicas: 20
  metrics:
    - type: Resource
      resource:
        name: cpu
        target:
          type: Utilization
          averageUtilization: 70
  behavior:
    scaleDown:
      # Scale down slowly, because removing a replica loses its cache.
      stabilizationWindowSeconds: 900
---
apiVersion: batch/v1
kind: CronJob
metadata:
  name: twocover-clean
spec:
  schedule: "17 3 * * *"
  concurrencyPolicy: Forbid
  jobTemplate:
    spec:
      template:
        spec:
          restartPolicy: OnFailure
          automountServiceAccountToken: false
          enableServiceLinks: false
          securityContext:
            runAsNonRoot: true
            runAsUser: 65532
            runAsGroup: 65532
            fsGroup: 65532
            seccompProfile:
              type: RuntimeDefault
          containers:
            - name: clean
              image: twocover:0.1.1
              # The grace is 23 hours, so each daily run deletes what the previous run marked.
              args: [store, clean, --grace=82800]
              envFrom:
                - secretRef:
                    name: twocover-store
              securityContext:
                allowPrivilegeEscalation: false
                readOnlyRootFilesystem: true
                capabilities:
                  drop: [ALL]
