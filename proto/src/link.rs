//! The client's end of a connection to a coordinator.

use std::error::Error;
use std::io;
use std::net::IpAddr;
use std::time::Duration;

use hyper_util::rt::TokioIo;
use rustls::CertificateError;
use rustls::pki_types::CertificateDer;
use rustls::pki_types::pem::PemObject;
use tokio::io::DuplexStream;
use tokio::sync::mpsc;
use tonic::service::Interceptor;
use tonic::service::interceptor::InterceptedService;
use tonic::transport::{Certificate, Channel, ClientTlsConfig, Endpoint, Uri};
use tonic::{Code, Request, Status};

use crate::Token;
use crate::v1::coordinator_client::CoordinatorClient;

const CONNECT_TIMEOUT: Duration = Duration::from_secs(10);
/// A coordinator that has answered no ping for twice this long counts as gone.
const PING_INTERVAL: Duration = Duration::from_secs(10);
const PIPE_BYTES: usize = 1 << 20;

pub type Client = CoordinatorClient<InterceptedService<Channel, Credentials>>;

/// The coordinator's ends of the connections that an in-process [`Link`] makes.
pub type InProcess = mpsc::UnboundedReceiver<DuplexStream>;

/// How to reach a coordinator. Making one opens no connection.
#[derive(Clone, Debug)]
pub struct Link {
    endpoint: Endpoint,
    token: Option<Token>,
    pipes: Option<mpsc::UnboundedSender<DuplexStream>>,
}

#[derive(Debug, thiserror::Error)]
pub enum LinkError {
    #[error("`{0}` is not a coordinator's URL; write http://HOST:PORT or https://HOST:PORT")]
    Url(String),
    #[error("a CA certificate was given, but {0} does not use TLS; write https://")]
    UnusedAuthority(String),
    #[error("the CA file holds no certificate in PEM form")]
    Authority,
    #[error("cannot set up TLS: {0}")]
    Tls(String),
}

/// Why a call to the coordinator did not succeed.
#[derive(Debug, thiserror::Error)]
pub enum CallError {
    /// Trying again may help.
    #[error("{0}")]
    Unreachable(String),
    #[error("the coordinator refused: {0}")]
    Refused(String),
    #[error("the coordinator's certificate is not trusted ({0}); give --tls-ca, and use a host name that it lists")]
    Untrusted(String),
    #[error("the coordinator does not answer in TLS ({0}); if it has no certificate, write http://")]
    NoTls(String),
    #[error("the answer is not plain gRPC; check the port, and if the coordinator has a certificate, write https://")]
    NotGrpc,
}

impl Link {
    /// A link over TCP. For `https`, `authority` holds the PEM certificates to trust in place of the system's.
    /// A bare `HOST:PORT` means `https` when there is an authority, else `http`.
    pub fn new(url: &str, authority: Option<&[u8]>, token: Option<Token>) -> Result<Self, LinkError> {
        let full_url = match (url.contains("://"), authority) {
            (true, _) => url.to_owned(),
            (false, None) => format!("http://{url}"),
            (false, Some(_)) => format!("https://{url}"),
        };
        let uri = full_url.parse::<Uri>().ok().filter(|uri| !host(uri).is_empty());
        let uri = uri.ok_or_else(|| LinkError::Url(url.into()))?;
        let endpoint = Endpoint::from(uri.clone())
            .connect_timeout(CONNECT_TIMEOUT)
            .http2_keep_alive_interval(PING_INTERVAL)
            .keep_alive_timeout(PING_INTERVAL);
        let endpoint = match (uri.scheme_str(), authority) {
            (Some("http"), None) => endpoint,
            (Some("http"), Some(_)) => return Err(LinkError::UnusedAuthority(url.into())),
            (Some("https"), _) => {
                let tls = trusting(authority)?.domain_name(host(&uri)).timeout(CONNECT_TIMEOUT);
                endpoint.tls_config(tls).map_err(|error| LinkError::Tls(root_cause(&error)))?
            }
            _ => return Err(LinkError::Url(url.into())),
        };
        Ok(Self { endpoint, token, pipes: None })
    }

    /// A link through memory, which opens no port for another user of the machine to find.
    pub fn in_process() -> (Self, InProcess) {
        let (pipes, accepted) = mpsc::unbounded_channel();
        let endpoint = Endpoint::from_static("http://localhost");
        (Self { endpoint, token: None, pipes: Some(pipes) }, accepted)
    }

    /// Whether the link leaves this machine without both TLS and a token.
    pub fn is_exposed(&self) -> bool {
        let uri = self.endpoint.uri();
        let host = host(uri);
        let loopback = host.eq_ignore_ascii_case("localhost") || host.parse().is_ok_and(|ip: IpAddr| ip.is_loopback());
        let protected = uri.scheme_str() == Some("https") && self.token.is_some();
        !loopback && !protected
    }

    pub fn url(&self) -> String {
        self.endpoint.uri().to_string().trim_end_matches('/').into()
    }

    pub async fn connect(&self) -> Result<Client, CallError> {
        Ok(CoordinatorClient::with_interceptor(self.channel().await?, Credentials(self.token.clone())))
    }

    /// A connection that sends no token, which is all that the health service needs.
    pub async fn channel(&self) -> Result<Channel, CallError> {
        let channel = match self.pipes.clone() {
            None => self.endpoint.connect().await,
            Some(pipes) => {
                let connector = tower::service_fn(move |_| {
                    let (ours, theirs) = tokio::io::duplex(PIPE_BYTES);
                    let sent = pipes.send(theirs).map_err(|_| io::Error::from(io::ErrorKind::ConnectionRefused));
                    std::future::ready(sent.map(|()| TokioIo::new(ours)))
                });
                self.endpoint.connect_with_connector(connector).await
            }
        };
        channel.map_err(|error| match causes(&error).find_map(|cause| cause.downcast_ref::<rustls::Error>()) {
            // This machine's clock may be a little behind the one that has just made the certificate.
            Some(rustls::Error::InvalidCertificate(reason @ CertificateError::NotValidYetContext { .. })) => {
                CallError::Unreachable(reason.to_string())
            }
            Some(rustls::Error::InvalidCertificate(reason)) => CallError::Untrusted(reason.to_string()),
            Some(reason @ rustls::Error::InvalidMessage(_)) => CallError::NoTls(reason.to_string()),
            _ => CallError::Unreachable(root_cause(&error)),
        })
    }
}

impl From<Status> for CallError {
    fn from(status: Status) -> Self {
        // A TLS alert or an HTTP/1 reply reads as a huge HTTP/2 frame.
        let reason = causes(&status).find_map(|cause| cause.downcast_ref::<h2::Error>()?.reason());
        match status.code() {
            _ if reason == Some(h2::Reason::FRAME_SIZE_ERROR) => Self::NotGrpc,
            Code::Unauthenticated | Code::FailedPrecondition | Code::InvalidArgument | Code::Unimplemented => {
                Self::Refused(status.message().into())
            }
            _ => Self::Unreachable(status.source().map_or_else(|| status.message().into(), root_cause)),
        }
    }
}

/// Adds the token, if there is one, to each call.
#[derive(Clone, Debug)]
pub struct Credentials(Option<Token>);

impl Interceptor for Credentials {
    fn call(&mut self, mut request: Request<()>) -> Result<Request<()>, Status> {
        if let Some(token) = &self.0 {
            token.attach_to(request.metadata_mut());
        }
        Ok(request)
    }
}

fn host(uri: &Uri) -> &str {
    uri.host().unwrap_or_default().trim_matches(['[', ']'])
}

fn trusting(authority: Option<&[u8]>) -> Result<ClientTlsConfig, LinkError> {
    match authority {
        None => Ok(ClientTlsConfig::new().with_native_roots()),
        Some(pem) if CertificateDer::from_pem_slice(pem).is_err() => Err(LinkError::Authority),
        Some(pem) => Ok(ClientTlsConfig::new().ca_certificate(Certificate::from_pem(pem))),
    }
}

/// An error and all its causes. `io::Error::source` skips the error that it wraps; this does not.
fn causes<'a>(error: &'a (dyn Error + 'static)) -> impl Iterator<Item = &'a (dyn Error + 'static)> {
    std::iter::successors(Some(error), |&error| match error.downcast_ref::<io::Error>() {
        Some(wrapper) => wrapper.get_ref().map(|inner| inner as &(dyn Error + 'static)),
        None => error.source(),
    })
}

/// tonic's own text is "transport error"; the reason is at the end of the chain.
fn root_cause(error: &(dyn Error + 'static)) -> String {
    causes(error).last().unwrap_or(error).to_string()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_link_off_this_machine_is_exposed_unless_it_has_tls_and_a_token() {
        // Only parsed: no connection is made.
        let exposed = |url, with_token: bool| {
            let token = with_token.then(|| Token::new("secret").unwrap());
            Link { endpoint: Endpoint::from_static(url), token, pipes: None }.is_exposed()
        };
        for url in ["http://localhost:1", "http://127.0.0.2:1", "http://[::1]:1"] {
            assert!(!exposed(url, false), "{url}");
        }
        assert!(exposed("http://head.invalid:1", true));
        assert!(exposed("http://localhost.invalid:1", false));
        assert!(exposed("https://head.invalid:1", false));
        assert!(!exposed("https://head.invalid:1", true));
    }

    #[test]
    fn a_bare_address_means_http_and_other_schemes_are_refused() {
        assert_eq!(Link::new("localhost:7411", None, None).unwrap().url(), "http://localhost:7411");
        for url in ["", "ftp://localhost:1", "http://:1", "not a url"] {
            assert!(matches!(Link::new(url, None, None), Err(LinkError::Url(_))), "{url}");
        }
    }
}
