//! Only those with the token join or read a run, and workers trust only their own coordinator.

use std::fs;
use std::io::{Read, Write};
use std::net::TcpStream;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::process::Command;

use futures_util::stream;
use ratefan_proto::v1::{FetchRequest, JoinRequest, StatusRequest};
use ratefan_proto::{ENGINE_VERSION, Link, Token};
use tempfile::{TempDir, tempdir};
use tonic::Code;
use tonic_health::pb::HealthCheckRequest;
use tonic_health::pb::health_check_response::ServingStatus;
use tonic_health::pb::health_client::HealthClient;

use crate::processes::{CLEAN, Process, coordinator, worker};
use crate::support::{Finished, assert_tables, files_in, ratefan};

const TOKEN: &str = "9c1f6a0e-the-right-token";

/// A coordinator behind TLS and a token.
struct Guarded {
    process: Process,
    url: String,
    folder: TempDir,
}

impl Guarded {
    fn start() -> Self {
        let folder = tempdir().unwrap();
        let (certificate, key) = self_signed(folder.path(), "own");
        let token = folder.path().join("token");
        fs::write(&token, format!("{TOKEN}\n")).unwrap();
        let mut command = coordinator(&folder.path().join("out"));
        command.arg("--tls-cert").arg(certificate).arg("--tls-key").arg(key).arg("--token-file").arg(token);
        let mut process = Process::start(&mut command);
        Self { url: format!("https://{}", process.address()), process, folder }
    }

    fn certificate(&self) -> PathBuf {
        self.folder.path().join("own.crt")
    }
}

fn self_signed(folder: &Path, name: &str) -> (PathBuf, PathBuf) {
    let made = rcgen::generate_simple_self_signed(["127.0.0.1".to_owned()]).unwrap();
    let (certificate, key) = (folder.join(format!("{name}.crt")), folder.join(format!("{name}.key")));
    fs::write(&certificate, made.cert.pem()).unwrap();
    fs::write(&key, made.signing_key.serialize_pem()).unwrap();
    (certificate, key)
}

#[test]
fn a_worker_with_the_token_completes_the_run_and_the_token_is_neither_logged_nor_stored() {
    let guarded = Guarded::start();
    let mut command = worker(&guarded.url);
    let worker = Finished::of(command.arg("--tls-ca").arg(guarded.certificate()).env("RATEFAN_TOKEN", TOKEN));
    let (worker, leader) = (worker.succeeded(), guarded.process.finish().succeeded());
    let out = guarded.folder.path().join("out");
    assert_tables(&out, &CLEAN.tables);

    let stored = files_in(&out).into_iter().map(|file| fs::read(out.join(file)).unwrap());
    let printed = [worker.stdout, worker.stderr, leader.stdout, leader.stderr].map(String::into_bytes);
    assert!(!stored.chain(printed).any(|bytes| String::from_utf8_lossy(&bytes).contains(TOKEN)));
}

/// The script runs without `openssl`, or any other program, on the PATH.
#[test]
fn the_secrets_that_ratefan_makes_serve_an_address_and_are_private_new_and_never_overwritten() {
    let folder = tempdir().unwrap();
    let make = |name: &str, host: &str| {
        let mut script = Command::new(concat!(env!("CARGO_MANIFEST_DIR"), "/deploy/make-secrets.sh"));
        script.env("RATEFAN", ratefan().get_program()).env("PATH", folder.path());
        Finished::of(script.arg(folder.path().join(name)).arg(host))
    };
    let [own, other] = [("own", "127.0.0.1"), ("other", "head.test")].map(|(name, host)| {
        make(name, host).succeeded();
        folder.path().join(name)
    });
    make("own", "head.test").failed_with(2, "name a new folder");
    make("third", "head.test:7411").failed_with(2, "without scheme or port");
    assert_ne!(fs::read(own.join("token")).unwrap(), fs::read(other.join("token")).unwrap());
    assert!(files_in(&own).iter().all(|file| own.join(file).metadata().unwrap().mode() & 0o077 == 0));

    for (secrets, status) in [(own, 0), (other, 1)] {
        let mut command = coordinator(&folder.path().join("out"));
        command.current_dir(&secrets).args(["--tls-cert=tls.crt", "--tls-key=tls.key", "--token-file=token"]);
        let mut leader = Process::start(&mut command);
        let url = format!("--coordinator=https://{}", leader.address());
        let asked = Finished::of(ratefan().current_dir(secrets).args([
            "status",
            &url,
            "--tls-ca=ca.crt",
            "--token-file=token",
        ]));
        assert_eq!(asked.status, Some(status), "{}", asked.stderr);
    }
}

#[tokio::test]
async fn a_missing_or_wrong_token_is_refused_on_every_method_but_health() {
    let guarded = Guarded::start();
    let authority = fs::read(guarded.certificate()).unwrap();
    let methods = include_str!("../../proto/ratefan/v1/coordinator.proto").matches("  rpc ").count();
    for token in [None, Some("wrong"), Some(&TOKEN[..TOKEN.len() - 1])] {
        let link = Link::new(&guarded.url, Some(&authority), token.map(|token| Token::new(token).unwrap())).unwrap();
        let mut client = link.connect().await.unwrap();
        let answers = [
            client.join(JoinRequest { engine_version: ENGINE_VERSION.into() }).await.map(drop),
            client.fetch(FetchRequest::default()).await.map(drop),
            client.work(stream::empty()).await.map(drop),
            client.status(StatusRequest {}).await.map(drop),
        ];
        let codes = answers.map(|answer| answer.map_err(|status| status.code()));
        assert_eq!(codes.to_vec(), vec![Err(Code::Unauthenticated); methods], "{token:?}");

        let health = HealthClient::new(link.channel().await.unwrap()).check(HealthCheckRequest::default()).await;
        assert_eq!(health.unwrap().into_inner().status(), ServingStatus::Serving);
    }
}

#[test]
fn metrics_need_the_token_too() {
    let out = tempdir().unwrap();
    let mut leader = Process::start(coordinator(out.path()).env("RATEFAN_TOKEN", TOKEN));
    for (token, code) in [("wrong", "401"), (TOKEN, "200")] {
        let mut connection = TcpStream::connect(leader.address()).unwrap();
        write!(connection, "GET /metrics HTTP/1.0\r\nAuthorization: Bearer {token}\r\n\r\n").unwrap();
        let mut reply = String::new();
        connection.read_to_string(&mut reply).unwrap();
        assert_eq!(reply.split(' ').nth(1), Some(code), "{reply}");
    }
}

/// Were a refusal taken for an outage, the worker would go on trying for ten minutes.
#[test]
fn worker_and_status_stop_at_once_on_a_wrong_token_or_an_untrusted_certificate() {
    let guarded = Guarded::start();
    let (stranger, _) = self_signed(guarded.folder.path(), "stranger");
    for (authority, token, message) in [
        (guarded.certificate(), "wrong", "the token is missing or wrong"),
        (stranger, TOKEN, "certificate is not trusted"),
    ] {
        for name in ["worker", "status"] {
            let mut command = ratefan();
            command.args([name, "--coordinator", &guarded.url, "--tls-ca"]).arg(&authority).env("RATEFAN_TOKEN", token);
            Process::start(&mut command).finish().failed_with(1, message);
        }
    }
}

#[test]
fn a_worker_that_forgets_tls_is_told_to_use_it() {
    let guarded = Guarded::start();
    Process::start(&mut worker(guarded.url.replace("https", "http"))).finish().failed_with(1, "write https://");
}

#[test]
fn unusable_secrets_are_bad_input() {
    let folder = tempdir().unwrap();
    let out = folder.path().join("out");
    let ((certificate, _), (_, other_key)) = (self_signed(folder.path(), "a"), self_signed(folder.path(), "b"));
    Finished::of(coordinator(&out).env("RATEFAN_TOKEN", "")).failed_with(2, "RATEFAN_TOKEN holds no token");
    Finished::of(coordinator(&out).args(["--token-file", "absent"])).failed_with(2, "cannot read --token-file absent");
    Finished::of(coordinator(&out).arg("--tls-cert").arg(certificate).arg("--tls-key").arg(other_key))
        .failed_with(2, "cannot use the TLS certificate and key");
    assert!(!out.exists());
}
