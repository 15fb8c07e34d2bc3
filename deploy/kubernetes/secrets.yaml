# The shape of the two secrets. Make the real ones from the files of deploy/make-secrets.sh:
#   kubectl create secret generic ratefan --from-file=secrets/
# ratefan refuses an empty token, so these placeholders start nothing.
apiVersion: v1
kind: Secret
metadata:
  name: ratefan
stringData:
  token: ""
  ca.crt: ""
  tls.crt: "" # for the names ratefan-coordinator and localhost
  tls.key: ""
---
# Leave this one out where pods get their AWS identity from a service account.
apiVersion: v1
kind: Secret
metadata:
  name: ratefan-s3
stringData:
  AWS_ACCESS_KEY_ID: ""
  AWS_SECRET_ACCESS_KEY: ""
  AWS_REGION: eu-central-1
