# Only the shape of the secret: do not apply it. Make the real one from the files of `ratefan secrets`:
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
