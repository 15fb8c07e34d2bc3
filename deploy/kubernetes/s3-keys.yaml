# Leave this out where pods get their AWS identity from a service account.
apiVersion: v1
kind: Secret
metadata:
  name: ratefan-s3
stringData:
  AWS_ACCESS_KEY_ID: ""
  AWS_SECRET_ACCESS_KEY: ""
  AWS_REGION: eu-central-1
