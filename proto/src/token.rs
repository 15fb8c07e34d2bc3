//! The shared secret that admits a worker.

use std::fmt;

use subtle::ConstantTimeEq;
use tonic::metadata::{AsciiMetadataValue, MetadataMap};

const HEADER: &str = "authorization";
const MAX_LENGTH: usize = 4096;

/// A bearer token. It has no way to be printed or serialised.
#[derive(Clone)]
pub struct Token(AsciiMetadataValue);

#[derive(Debug, thiserror::Error)]
#[error("a token is 1 to {MAX_LENGTH} printable ASCII characters without spaces; `ratefan secrets` makes one")]
pub struct TokenError;

impl Token {
    /// White space around the secret, such as a file's last newline, is not part of it.
    pub fn new(secret: &str) -> Result<Self, TokenError> {
        let secret = secret.trim();
        if !(1..=MAX_LENGTH).contains(&secret.len()) || !secret.bytes().all(|byte| byte.is_ascii_graphic()) {
            return Err(TokenError);
        }
        let mut header: AsciiMetadataValue = format!("Bearer {secret}").parse().map_err(|_| TokenError)?;
        header.set_sensitive(true);
        Ok(Self(header))
    }

    pub(crate) fn attach_to(&self, headers: &mut MetadataMap) {
        headers.insert(HEADER, self.0.clone());
    }

    /// Whether a request carries this token. The time taken does not depend on where they differ.
    pub fn admits(&self, headers: &MetadataMap) -> bool {
        headers.get(HEADER).is_some_and(|given| given.as_bytes().ct_eq(self.0.as_bytes()).into())
    }
}

impl fmt::Debug for Token {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("Token(hidden)")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_very_same_secret_is_admitted() {
        let token = Token::new("abc123\n").unwrap();
        assert!(!token.admits(&MetadataMap::new()));
        for (given, admitted) in [("abc123", true), ("abc12", false), ("abc1234", false), ("ABC123", false)] {
            let mut headers = MetadataMap::new();
            Token::new(given).unwrap().attach_to(&mut headers);
            assert_eq!(token.admits(&headers), admitted, "{given}");
        }
    }

    #[test]
    fn an_empty_or_unprintable_secret_is_refused() {
        for secret in ["", " \n", "two words", "schlüssel"] {
            assert!(Token::new(secret).is_err(), "{secret:?}");
        }
    }
}
