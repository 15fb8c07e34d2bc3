# The example on one coordinator and three workers. From the repository's root:
#
#   ratefan secrets deploy/secrets coordinator
#   mkdir -p out
#   RUN_AS="$(id -u):$(id -g)" docker compose -p ratefan -f deploy/compose.yaml up --build

x-ratefan: &ratefan
  image: ${RATEFAN_IMAGE:-ratefan:0.3.0}
  build: { context: .., dockerfile: deploy/Dockerfile }
  # The owner of the secrets and of the results.
  user: ${RUN_AS:?set RUN_AS to your user and group ids, as in 1000:1000}
  read_only: true
  cap_drop: [ALL]

services:
  coordinator:
    <<: *ratefan
    command:
      - coordinator
      - /inputs/run.toml
      - --out=/out
      - --listen=0.0.0.0:7411
      - --tls-cert=/run/secrets/certificate
      - --tls-key=/run/secrets/key
      - --token-file=/run/secrets/token
    restart: on-failure:3
    volumes: ["../examples/eur-book:/inputs:ro", "../out:/out"]
    secrets: [certificate, key, token]

  worker:
    <<: *ratefan
    command:
      - worker
      - --coordinator=https://coordinator:7411
      - --tls-ca=/run/secrets/certificate
      - --token-file=/run/secrets/token
      - --give-up-after=1m
    deploy: { replicas: 3 }
    volumes: ["../out:/out"]
    secrets: [certificate, token]

secrets:
  certificate: { file: secrets/tls.crt }
  key: { file: secrets/tls.key }
  token: { file: secrets/token }
