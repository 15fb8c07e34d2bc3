//! Reads tokens and certificates, and holds the rule: beyond loopback, TLS and a token or `--insecure`.

use std::net::SocketAddr;
use std::path::Path;

use ratefan_coordinator::{Protection, TlsIdentity};
use ratefan_proto::{Link, Token};

use crate::arguments::{Access, Connection, CoordinatorArguments};
use crate::failure::Failure;

const TOKEN_VARIABLE: &str = "RATEFAN_TOKEN";

pub(crate) fn protection(arguments: &CoordinatorArguments) -> Result<Protection, Failure> {
    let tls = match (&arguments.tls_cert, &arguments.tls_key) {
        (Some(certificate), Some(key)) => {
            Some(TlsIdentity { certificate: read("--tls-cert", certificate)?, key: read("--tls-key", key)? })
        }
        _ => None,
    };
    let protection = Protection { tls, token: token(&arguments.access)? };
    if is_exposed(arguments.listen, &protection) {
        allow_exposure(&arguments.access, &arguments.listen.to_string(), "--tls-cert, --tls-key")?;
    }
    Ok(protection)
}

pub(crate) fn link(connection: &Connection) -> Result<Link, Failure> {
    let authority = connection.tls_ca.as_deref().map(|path| read("--tls-ca", path)).transpose()?;
    let link = Link::new(&connection.coordinator, authority.as_deref(), token(&connection.access)?);
    let link = link.map_err(Failure::bad_input)?;
    if link.is_exposed() {
        allow_exposure(&connection.access, &link.url(), "an https:// URL")?;
    }
    Ok(link)
}

fn is_exposed(address: SocketAddr, protection: &Protection) -> bool {
    !address.ip().is_loopback() && (protection.tls.is_none() || protection.token.is_none())
}

fn allow_exposure(access: &Access, address: &str, for_tls: &str) -> Result<(), Failure> {
    if !access.insecure {
        return Err(Failure::bad_input(format!(
            "{address} is not a loopback address, so it needs TLS and a token: give {for_tls} and \
             --token-file (or {TOKEN_VARIABLE}), or --insecure on a network that you trust"
        )));
    }
    tracing::warn!("--insecure: others who can reach {address} may be able to join or read the run");
    Ok(())
}

fn token(access: &Access) -> Result<Option<Token>, Failure> {
    let (source, secret) = match (&access.token_file, std::env::var_os(TOKEN_VARIABLE)) {
        (Some(path), _) => (path.display().to_string(), read("--token-file", path)?),
        (None, Some(secret)) => (TOKEN_VARIABLE.into(), secret.into_encoded_bytes()),
        (None, None) => return Ok(None),
    };
    let token = Token::new(&String::from_utf8_lossy(&secret));
    token.map(Some).map_err(|error| Failure::bad_input(format!("{source} holds no token: {error}")))
}

fn read(flag: &str, path: &Path) -> Result<Vec<u8>, Failure> {
    std::fs::read(path).map_err(|error| Failure::bad_input(format!("cannot read {flag} {}: {error}", path.display())))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_address_but_loopback_is_exposed_without_both_tls_and_a_token() {
        for (tls, token) in [(false, false), (true, false), (false, true), (true, true)] {
            let protection = Protection {
                tls: tls.then(|| TlsIdentity { certificate: Vec::new(), key: Vec::new() }),
                token: token.then(|| Token::new("secret").unwrap()),
            };
            let exposed = |address: &str| is_exposed(address.parse().unwrap(), &protection);
            assert!(!exposed("127.0.0.1:1") && !exposed("[::1]:1"));
            assert_eq!([exposed("0.0.0.0:1"), exposed("[::]:1")], [!(tls && token); 2]);
        }
    }
}
