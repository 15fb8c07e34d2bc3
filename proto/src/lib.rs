//! The gRPC protocol between ratefan's coordinator and its workers.
