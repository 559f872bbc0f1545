# An example: the loci of the corpus `genome`, in four shards. The pods' logs, in the order of their
# indexes, are the whole answer. The secret `twocover-client` has ca.crt and token.
apiVersion: batch/v1
kind: Job
metadata:
  name: twocover-loci
spec:
  completionMode: Indexed
  completions: 4
  parallelism: 4
  backoffLimitPerIndex: 3
  template:
    spec:
      restartPolicy: Never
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
        - name: shard
          image: twocover:0.1.0
          args:
            - loci
            - --corpus=genome
            - --shard=$(SHARD)/4
            - --content-id=$(CONTENT_ID)
            - --format=bed
            - --server=https://twocover-replicas:7420
            - --ca-cert=/etc/twocover-client/ca.crt
            - --token-from=/etc/twocover-client/token
          env:
            - name: SHARD
              valueFrom:
                fieldRef:
                  fieldPath: metadata.annotations['batch.kubernetes.io/job-completion-index']
            # From `twocover corpus show genome`. Left empty, it pins nothing.
            - name: CONTENT_ID
              value: ""
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
          volumeMounts:
            - name: access
              mountPath: /etc/twocover-client
              readOnly: true
      volumes:
        - name: access
          secret:
            secretName: twocover-client
            defaultMode: 0440
