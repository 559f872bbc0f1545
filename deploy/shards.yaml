# An example that finds the loci of the corpus `genome` in four shards. To get the whole answer,
# concatenate the pods' logs in index order. The secret `twocover-client` holds ca.crt and token.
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
          image: twocover:0.1.1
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
            # Set this to the content id from `twocover corpus show genome`, so that all shards read
            # the same version of the corpus. If it is empty, the version is not checked.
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
