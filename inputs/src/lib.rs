//! Reads ratefan's run file, market files and trades into validated types.
