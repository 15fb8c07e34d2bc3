//! A bucket against a mock of S3 on loopback, which fails each request the first time that it comes.

use std::collections::HashMap;
use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::{Arc, Mutex};

use super::*;

/// How often each request has come, by its method and target.
type Tries = Arc<Mutex<HashMap<String, usize>>>;

#[derive(Clone, Copy)]
enum Failure {
    Code(u16, &'static str),
    /// The answer breaks off in its body.
    Cut,
}

fn success(request: &str) -> &'static str {
    match request.split_once('?').map_or("", |(_, query)| query) {
        query if query.contains("list-type") => {
            "<ListBucketResult><Contents><Key>runs/a/b</Key><Size>4</Size><LastModified>2025-01-02T03:04:05Z</LastModified></Contents></ListBucketResult>"
        }
        query if query.starts_with("uploads") => "<Result><UploadId>1</UploadId></Result>",
        query if query.starts_with("uploadId") => "<Result><ETag>1</ETag></Result>",
        query if query.starts_with("delete") => "<DeleteResult><Deleted><Key>runs/a/b</Key></Deleted></DeleteResult>",
        _ => "rows",
    }
}

fn answer(stream: &TcpStream, tries: &Tries, failure: Failure) -> std::io::Result<()> {
    let mut reader = BufReader::new(stream);
    let head: Vec<String> = (&mut reader).lines().map_while(Result::ok).take_while(|line| !line.is_empty()).collect();
    let header = |name: &str| head.iter().find_map(|line| line.strip_prefix(name));
    reader.read_exact(&mut vec![0; header("content-length: ").map_or(0, |length| length.parse().unwrap())])?;

    let request = &head[0];
    let count = *tries.lock().unwrap().entry(request.clone()).and_modify(|count| *count += 1).or_insert(1);
    let (status, body) = match failure {
        Failure::Code(status, code) if count == 1 => (status, format!("<Error><Code>{code}</Code></Error>")),
        _ if header("range: ").is_some() => (206, success(request).to_owned()),
        _ => (200, success(request).to_owned()),
    };
    let sent = match failure {
        _ if request.starts_with("HEAD") => "",
        Failure::Cut if count == 1 => "",
        _ => &body,
    };
    let headers =
        "connection: close\r\netag: 1\r\nlast-modified: Thu, 02 Jan 2025 03:04:05 GMT\r\ncontent-range: bytes 0-3/4";
    write!(&mut { stream }, "HTTP/1.1 {status} S3\r\n{headers}\r\ncontent-length: {}\r\n\r\n{sent}", body.len())
}

fn bucket(failure: Failure) -> (Bucket, Tries) {
    let (listener, tries) = (TcpListener::bind("127.0.0.1:0").unwrap(), Tries::default());
    let (endpoint, counted) = (format!("http://{}", listener.local_addr().unwrap()), Arc::clone(&tries));
    std::thread::spawn(move || {
        listener.incoming().flatten().for_each(|stream| drop(answer(&stream, &counted, failure)))
    });
    let variables = [
        ("AWS_ENDPOINT_URL", endpoint.as_str()),
        ("AWS_ACCESS_KEY_ID", "dummy"),
        ("AWS_SECRET_ACCESS_KEY", "dummy"),
        // A proxy that is named and then excluded keeps the machine's own out of it.
        ("AWS_PROXY_URL", endpoint.as_str()),
        ("AWS_PROXY_EXCLUDES", "127.0.0.1"),
    ];
    let variables = variables.map(|(name, value)| (name.to_owned(), value.to_owned()));
    (Bucket::with_variables("risk/runs", &variables).unwrap(), tries)
}

#[tokio::test]
async fn every_kind_of_request_is_tried_again_after_a_transient_failure() {
    let codes =
        [(400, "RequestTimeout"), (400, "BadDigest"), (403, "RequestThrottled"), (400, "PriorRequestNotComplete")];
    let check = |failure: Failure| async move {
        let (bucket, tries) = bucket(failure);
        bucket.put("large", vec![0; PART_BYTES + 1].into()).await.unwrap();
        bucket.put("a/b", "rows".into()).await.unwrap();
        assert_eq!(bucket.get("a/b").await.unwrap(), "rows");
        assert_eq!(bucket.get_range("a/c", 0..4).await.unwrap(), "rows");
        assert_eq!(bucket.digest("a/d").await.unwrap(), Digest::of(b"rows"));
        assert_eq!(bucket.list("a").await.unwrap().iter().map(|file| &file.path).collect::<Vec<_>>(), ["a/b"]);
        bucket.delete("a/b").await.unwrap();
        // The large file takes a look at its name, a start, two parts and an end.
        assert_eq!(tries.lock().unwrap().len(), 11);
    };
    let failures = codes.map(|(status, code)| Failure::Code(status, code)).into_iter().chain([Failure::Cut]);
    futures_util::future::join_all(failures.map(check)).await;
}

#[tokio::test]
async fn a_lasting_failure_is_reported_at_once() {
    for (status, code) in [(400, "InvalidArgument"), (403, "AccessDenied")] {
        let (bucket, tries) = bucket(Failure::Code(status, code));
        let error = bucket.put("a/b", "rows".into()).await.unwrap_err().to_string();
        assert!(error.contains(code), "{error}");
        assert_eq!(tries.lock().unwrap().values().sum::<usize>(), 1);
    }
}

/// Amazon allows 10,000 parts, of 5 MiB to 5 GiB.
#[test]
fn a_file_of_any_size_goes_in_parts_that_s3_takes() {
    for bytes in [6 << 20, 6 << 30, (1 << 40) + 1] {
        let part = part_bytes(bytes);
        assert!((5 << 20..=5 << 30).contains(&part) && bytes.div_ceil(part) <= 10_000, "{bytes}");
    }
}
