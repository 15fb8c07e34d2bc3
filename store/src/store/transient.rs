//! The failures of S3 that AWS's own clients try again, and that `object_store` would not: it goes by the status alone.

use async_trait::async_trait;
use object_store::ClientOptions;
use object_store::client::{
    HttpClient, HttpConnector, HttpError, HttpErrorKind, HttpRequest, HttpResponse, HttpService, ReqwestConnector,
};
use reqwest::{Method, StatusCode};

/// Those of botocore's retry rules, and those for which S3's list of errors says to try again.
const CODES: [&str; 21] = [
    "BadDigest",
    "BandwidthLimitExceeded",
    "EC2ThrottledException",
    "IDPCommunicationError",
    "InternalError",
    "LimitExceededException",
    "OperationAborted",
    "PriorRequestNotComplete",
    "ProvisionedThroughputExceededException",
    "RequestLimitExceeded",
    "RequestThrottled",
    "RequestThrottledException",
    "RequestTimeout",
    "RequestTimeoutException",
    "ServiceUnavailable",
    "SlowDown",
    "ThrottledException",
    "Throttling",
    "ThrottlingException",
    "TooManyRequestsException",
    "TransactionInProgressException",
];

/// Reports them as requests that never arrived, which the client tries again within its usual limits.
#[derive(Debug)]
pub(super) struct Connector;

#[derive(Debug)]
struct Service(HttpClient);

impl HttpConnector for Connector {
    fn connect(&self, options: &ClientOptions) -> object_store::Result<HttpClient> {
        Ok(HttpClient::new(Service(ReqwestConnector::default().connect(options)?)))
    }
}

#[async_trait]
impl HttpService for Service {
    async fn call(&self, request: HttpRequest) -> Result<HttpResponse, HttpError> {
        let method = request.method().clone();
        let is_download = method == Method::GET && request.uri().query().is_none();
        // Every request of a store can be repeated, also one that may have been carried out.
        let response = self.0.execute(request).await.map_err(|error| match error.kind() {
            HttpErrorKind::Timeout | HttpErrorKind::Interrupted => HttpError::new(HttpErrorKind::Request, error),
            _ => error,
        })?;
        // The client itself resumes a download that breaks off.
        if is_download && response.status().is_success() {
            return Ok(response);
        }
        let (head, body) = response.into_parts();
        let body = body.bytes().await.map_err(|error| HttpError::new(HttpErrorKind::Request, error))?;
        // An answer to HEAD has no body to hold its code, and a POST can fail under a status of 200.
        let is_unexplained = method == Method::HEAD && head.status == StatusCode::BAD_REQUEST;
        let text = String::from_utf8_lossy(&body);
        let code = text.split_once("<Code>").and_then(|(_, rest)| rest.split_once("</Code>"));
        if is_unexplained || code.is_some_and(|(code, _)| CODES.contains(&code.trim())) {
            let answer = format!("the server answered {} {text}", head.status);
            return Err(HttpError::new_boxed(HttpErrorKind::Request, answer.into()));
        }
        Ok(HttpResponse::from_parts(head, body.into()))
    }
}
