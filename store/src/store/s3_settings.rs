//! The `AWS_*` variables, checked. The client would panic on its first request over what is refused here.

use object_store::aws::{AmazonS3Builder, AmazonS3ConfigKey as Key};

/// White space around a value, such as the last newline of a secret's file, is not part of it.
pub(super) fn builder(
    bucket: &str,
    variables: impl Iterator<Item = (String, String)>,
) -> Result<AmazonS3Builder, String> {
    if !is_name(bucket) {
        return Err("a bucket's name is letters, digits, dots and hyphens; write s3://bucket/prefix".into());
    }
    let mut builder = AmazonS3Builder::new();
    for (name, value) in variables.filter(|(name, _)| name.starts_with("AWS_")) {
        let (Ok(key), value) = (name.to_ascii_lowercase().parse(), value.trim()) else { continue };
        // A value may be a secret, so no message shows it.
        match key {
            Key::Endpoint | Key::S3Endpoint | Key::StsEndpoint if !is_endpoint(value) => {
                return Err(format!(
                    "{name} is no URL with a scheme and a host; write it as in https://s3.example.com"
                ));
            }
            Key::Region | Key::DefaultRegion if !is_name(value) => {
                return Err(format!("{name} is no region; write it as in eu-west-1"));
            }
            Key::AccessKeyId | Key::SecretAccessKey | Key::Token if value.contains(char::is_control) => {
                return Err(format!("{name} holds a line break or another control character; set it to the key alone"));
            }
            _ => builder = builder.with_config(key, value),
        }
        // As for the AWS tools, an endpoint that says http:// is consent enough.
        if matches!(key, Key::Endpoint | Key::S3Endpoint) && value.starts_with("http://") {
            builder = builder.with_allow_http(true);
        }
    }
    Ok(builder.with_bucket_name(bucket))
}

fn is_name(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-._".contains(&byte))
}

fn is_endpoint(text: &str) -> bool {
    let rest = text.strip_prefix("https://").or(text.strip_prefix("http://"));
    rest.is_some_and(|rest| !rest.starts_with('/'))
        && text.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-._~:/[]".contains(&byte))
        && reqwest::Url::parse(text).is_ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn with(name: &str, value: &str) -> Result<AmazonS3Builder, String> {
        builder("risk", [(name.to_owned(), value.to_owned())].into_iter())
    }

    #[test]
    fn what_no_request_could_carry_is_refused_by_name_and_never_shown() {
        let endpoints = ["s3.test", "s3.test:9000", "https://", "https:///s3", "https://s3.test:port", "https://s 3"];
        let others = [("AWS_REGION", "eu west"), ("AWS_ACCESS_KEY_ID", "AK\nIA"), ("AWS_SESSION_TOKEN", "to\rken")];
        for (name, value) in endpoints.map(|value| ("AWS_ENDPOINT_URL", value)).into_iter().chain(others) {
            let error = with(name, value).unwrap_err();
            assert!(error.contains(name) && !error.contains("AK") && !error.contains("ken"), "{value}: {error}");
        }
        assert!(builder("my risk", std::iter::empty()).is_err());
        assert!(with("AWS_ENDPOINT_URL", "http://[::1]:9000/s3/").is_ok());
    }

    #[test]
    fn a_last_newline_is_no_part_of_a_key() {
        let builder = with("AWS_ACCESS_KEY_ID", "dummy\r\n").unwrap();
        assert_eq!(builder.get_config_value(&Key::AccessKeyId).unwrap(), "dummy");
    }
}
