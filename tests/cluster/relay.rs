//! A TCP relay on loopback between workers and their coordinator, whose connections a test can cut.

use std::net::SocketAddr;
use std::sync::{Arc, Mutex};

use tokio::net::{TcpListener, TcpStream};
use tokio::runtime::{Builder, Runtime};
use tokio::task::JoinSet;

pub(crate) struct Relay {
    pub(crate) address: SocketAddr,
    state: Arc<Mutex<State>>,
    _runtime: Runtime,
}

#[derive(Default)]
struct State {
    target: Option<SocketAddr>,
    connections: JoinSet<()>,
}

impl Relay {
    /// A relay that hangs up on everyone until it is pointed somewhere.
    pub(crate) fn start() -> Self {
        let runtime = Builder::new_multi_thread().worker_threads(1).enable_io().build().unwrap();
        let listener = runtime.block_on(TcpListener::bind("127.0.0.1:0")).unwrap();
        let address = listener.local_addr().unwrap();
        let state = Arc::<Mutex<State>>::default();
        let shared = state.clone();
        runtime.spawn(async move {
            while let Ok((client, _)) = listener.accept().await {
                let mut state = shared.lock().unwrap();
                if let Some(target) = state.target {
                    state.connections.spawn(async move { drop(forward(client, target).await) });
                }
            }
        });
        Self { address, state, _runtime: runtime }
    }

    pub(crate) fn point_at(&self, target: Option<SocketAddr>) {
        self.state.lock().unwrap().target = target;
    }

    pub(crate) fn cut(&self) {
        self.state.lock().unwrap().connections.abort_all();
    }
}

async fn forward(mut client: TcpStream, target: SocketAddr) -> std::io::Result<()> {
    let mut server = TcpStream::connect(target).await?;
    client.set_nodelay(true)?;
    server.set_nodelay(true)?;
    tokio::io::copy_bidirectional(&mut client, &mut server).await.map(drop)
}
