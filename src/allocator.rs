//! Keeps memory flat under glibc.

/// glibc raises its threshold for mapping a buffer to the largest that was freed, and from then on every thread's
/// arena keeps a few freed Parquet files. A fixed threshold gives them back to the system.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
#[allow(unsafe_code)]
pub(crate) fn return_large_buffers() {
    // SAFETY: `mallopt` takes no pointer, and is called before the command starts a thread.
    unsafe { libc::mallopt(libc::M_MMAP_THRESHOLD, 1 << 20) };
}

#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
pub(crate) fn return_large_buffers() {}
