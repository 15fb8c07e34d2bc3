# The nightly Job of workers. To add more in the night:
#   kubectl create job more-workers --from=cronjob/ratefan-workers
apiVersion: batch/v1
kind: CronJob
metadata:
  name: ratefan-workers
spec:
  schedule: "0 22 * * 1-5" # the same as in coordinator.yaml
  timeZone: Etc/UTC
  concurrencyPolicy: Forbid
  startingDeadlineSeconds: 3600
  jobTemplate:
    spec:
      # With no `completions`, the Job is done once its pods have exited and one of them with 0. An evicted worker must
      # therefore fail, or no more would be started.
      parallelism: 16
      activeDeadlineSeconds: 28800
      backoffLimit: 160 # each failure of the coordinator fails all of the workers
      podFailurePolicy:
        rules:
          # The coordinator has bad input, or this file has.
          - action: FailJob
            onExitCodes: { containerName: worker, operator: In, values: [2] }
          - action: Ignore
            onPodConditions: [{ type: DisruptionTarget, status: "True" }]
      template:
        metadata:
          labels: { app.kubernetes.io/name: ratefan, app.kubernetes.io/component: worker }
        spec:
          restartPolicy: Never
          automountServiceAccountToken: false
          enableServiceLinks: false
          terminationGracePeriodSeconds: 15
          securityContext:
            runAsNonRoot: true
            runAsUser: 10001
            runAsGroup: 10001
            fsGroup: 10001
            seccompProfile: { type: RuntimeDefault }
          containers:
            # A worker listens on no port and needs no probe: if it hangs, its blocks go to others.
            - name: worker
              image: ratefan:0.3.0
              args:
                - worker
                - --coordinator=https://ratefan-coordinator:7411
                - --threads=4
                - --fail-if-stopped
                - --tls-ca=/secrets/ca.crt
                - --token-file=/secrets/token
                - --log-format=json
              envFrom:
                - secretRef: { name: ratefan-s3, optional: true }
              resources:
                requests: { cpu: "4", memory: 2Gi }
                limits: { memory: 2Gi }
              securityContext:
                allowPrivilegeEscalation: false
                readOnlyRootFilesystem: true
                capabilities: { drop: [ALL] }
              volumeMounts:
                - { name: secrets, mountPath: /secrets, readOnly: true }
          volumes:
            # Workers do not get the coordinator's key.
            - name: secrets
              secret:
                secretName: ratefan
                defaultMode: 0440
                items:
                  - { key: token, path: token }
                  - { key: ca.crt, path: ca.crt }
