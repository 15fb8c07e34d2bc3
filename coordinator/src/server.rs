//! The coordinator's one port: its gRPC service and metrics behind the token, and health in front of it.

use std::error::Error;
use std::io;
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use axum::http::{HeaderMap, StatusCode, header};
use axum::response::IntoResponse;
use futures_util::{StreamExt, stream};
use ratefan_proto::v1::coordinator_server::CoordinatorServer;
use ratefan_proto::{InProcess, Token};
use tokio::net::TcpSocket;
use tonic::metadata::MetadataMap;
use tonic::service::Routes;
use tonic::service::interceptor::InterceptedService;
use tonic::transport::server::TcpIncoming;
use tonic::transport::{Identity, Server, ServerTlsConfig};
use tonic::{Request, Status};

use crate::dispatch::Dispatch;
use crate::metrics;
use crate::service::Service;

/// Far above any message that a worker sends.
const MAX_REQUEST_BYTES: usize = 64 << 10;
/// Room for a whole cluster to connect at once.
const BACKLOG: u32 = 4096;
const HANDSHAKE_TIMEOUT: Duration = Duration::from_secs(10);
/// Frees the sockets of machines that vanished. Their leases run out on their own.
const TCP_KEEPALIVE: Duration = Duration::from_secs(60);
const REFUSAL: &str = "the token is missing or wrong; give the coordinator's with --token-file or RATEFAN_TOKEN";

/// What guards a port.
#[derive(Default)]
pub struct Protection {
    pub tls: Option<TlsIdentity>,
    pub token: Option<Token>,
}

/// A certificate chain and its private key, in PEM form.
pub struct TlsIdentity {
    pub certificate: Vec<u8>,
    pub key: Vec<u8>,
}

#[derive(Debug, thiserror::Error)]
pub enum ListenError {
    #[error("cannot listen on {address}: {cause}")]
    Bind { address: SocketAddr, cause: io::Error },
    #[error("cannot use the TLS certificate and key ({0}); give a PEM certificate chain and its own PEM key")]
    Tls(String),
}

pub(crate) async fn listen(
    dispatch: &Arc<Dispatch>,
    address: SocketAddr,
    protection: Protection,
) -> Result<SocketAddr, ListenError> {
    // HTTP/1 is for those who scrape the metrics without TLS.
    let mut server = Server::builder().accept_http1(true);
    if let Some(TlsIdentity { certificate, key }) = protection.tls {
        let tls = ServerTlsConfig::new().identity(Identity::from_pem(certificate, key)).timeout(HANDSHAKE_TIMEOUT);
        server =
            server.tls_config(tls).map_err(|error| ListenError::Tls(error.source().unwrap_or(&error).to_string()))?;
    }
    let (incoming, bound) = bind(address).map_err(|cause| ListenError::Bind { address, cause })?;
    tokio::spawn(server.add_routes(routes(dispatch, protection.token).await).serve_with_incoming(incoming));
    Ok(bound)
}

pub(crate) async fn serve_in_process(dispatch: &Arc<Dispatch>, mut pipes: InProcess) {
    let incoming = stream::poll_fn(move |context| pipes.poll_recv(context)).map(io::Result::Ok);
    tokio::spawn(Server::builder().add_routes(routes(dispatch, None).await).serve_with_incoming(incoming));
}

fn bind(address: SocketAddr) -> io::Result<(TcpIncoming, SocketAddr)> {
    let socket = if address.is_ipv4() { TcpSocket::new_v4() } else { TcpSocket::new_v6() }?;
    // A restarted coordinator takes its port back at once. On Windows this would let others take it.
    socket.set_reuseaddr(cfg!(unix))?;
    socket.bind(address)?;
    let listener = socket.listen(BACKLOG)?;
    let bound = listener.local_addr()?;
    Ok((TcpIncoming::from(listener).with_nodelay(Some(true)).with_keepalive(Some(TCP_KEEPALIVE)), bound))
}

async fn routes(dispatch: &Arc<Dispatch>, token: Option<Token>) -> Routes {
    let admits = move |headers: &MetadataMap| token.as_ref().is_none_or(|token| token.admits(headers));

    let scrape = {
        let (dispatch, admits) = (dispatch.clone(), admits.clone());
        async move |headers: HeaderMap| {
            if !admits(&MetadataMap::from_headers(headers)) {
                return (StatusCode::UNAUTHORIZED, [(header::WWW_AUTHENTICATE, "Bearer")], REFUSAL).into_response();
            }
            ([(header::CONTENT_TYPE, metrics::CONTENT_TYPE)], metrics::render(&dispatch.status())).into_response()
        }
    };
    let service = CoordinatorServer::new(Service(dispatch.clone())).max_decoding_message_size(MAX_REQUEST_BYTES);
    let guarded = InterceptedService::new(service, move |request: Request<()>| {
        if admits(request.metadata()) { Ok(request) } else { Err(Status::unauthenticated(REFUSAL)) }
    });
    let (reporter, health) = tonic_health::server::health_reporter();
    reporter.set_serving::<CoordinatorServer<Service>>().await;

    let mut routes = Routes::new(guarded).add_service(health);
    let router = routes.axum_router_mut();
    *router = std::mem::take(router).route("/metrics", axum::routing::get(scrape));
    routes
}
