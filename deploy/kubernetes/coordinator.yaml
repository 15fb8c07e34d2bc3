# The nightly coordinator. A pod that is evicted or fails is replaced, and the new one resumes the run.
apiVersion: batch/v1
kind: CronJob
metadata:
  name: ratefan-coordinator
spec:
  schedule: "0 22 * * 1-5" # the same as in workers.yaml
  timeZone: Etc/UTC
  concurrencyPolicy: Forbid
  startingDeadlineSeconds: 3600
  jobTemplate:
    spec:
      activeDeadlineSeconds: 28800
      backoffLimit: 6
      podFailurePolicy:
        rules:
          # Bad input (2) stays bad. So do the trades that a stored but incomplete night has set aside (3).
          - action: FailJob
            onExitCodes: { containerName: coordinator, operator: In, values: [2, 3] }
          - action: Ignore
            onPodConditions: [{ type: DisruptionTarget, status: "True" }]
      template:
        metadata:
          labels: { app.kubernetes.io/name: ratefan, app.kubernetes.io/component: coordinator }
        spec:
          restartPolicy: Never
          automountServiceAccountToken: false
          enableServiceLinks: false
          securityContext:
            runAsNonRoot: true
            runAsUser: 10001
            runAsGroup: 10001
            fsGroup: 10001
            seccompProfile: { type: RuntimeDefault }
          containers:
            - name: coordinator
              image: ratefan:0.3.0
              args:
                - coordinator
                - /inputs/run.toml
                - --out=s3://risk/ratefan
                - --threads=4
                - --listen=0.0.0.0:7411
                # With nothing to do or bad input, long enough for the workers' pods to start and hear of it.
                - --stay-up=5m
                - --tls-cert=/secrets/tls.crt
                - --tls-key=/secrets/tls.key
                - --token-file=/secrets/token
                - --log-format=json
                - --json
              envFrom:
                - secretRef: { name: ratefan-s3, optional: true }
              ports:
                - { name: grpc, containerPort: 7411 }
              # The kubelet's gRPC probe does not speak TLS.
              startupProbe:
                tcpSocket: { port: grpc }
                periodSeconds: 2
                failureThreshold: 150
              readinessProbe:
                tcpSocket: { port: grpc }
                periodSeconds: 5
              livenessProbe:
                exec:
                  command:
                    - ratefan
                    - status
                    - --coordinator=https://localhost:7411
                    - --tls-ca=/secrets/ca.crt
                    - --token-file=/secrets/token
                periodSeconds: 30
                timeoutSeconds: 15
                failureThreshold: 4
              resources:
                requests: { cpu: "4", memory: 4Gi }
                limits: { memory: 4Gi }
              securityContext:
                allowPrivilegeEscalation: false
                readOnlyRootFilesystem: true
                capabilities: { drop: [ALL] }
              volumeMounts:
                - { name: inputs, mountPath: /inputs, readOnly: true }
                - { name: secrets, mountPath: /secrets, readOnly: true }
          volumes:
            # Your own claim, on which the day's run file, market files and trades arrive.
            - name: inputs
              persistentVolumeClaim: { claimName: ratefan-inputs, readOnly: true }
            - name: secrets
              secret: { secretName: ratefan, defaultMode: 0440 }
---
apiVersion: v1
kind: Service
metadata:
  name: ratefan-coordinator
spec:
  # Workers reach the pod as soon as it listens, without waiting for its probes.
  publishNotReadyAddresses: true
  selector: { app.kubernetes.io/name: ratefan, app.kubernetes.io/component: coordinator }
  ports:
    - { name: grpc, port: 7411, targetPort: grpc }
