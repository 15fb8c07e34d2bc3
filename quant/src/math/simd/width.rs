//! Which vector instructions the kernels use.

use std::sync::atomic::{AtomicU8, Ordering};

const VARIABLE: &str = "RATEFAN_SIMD";
const UNSET: u8 = u8::MAX;
static SELECTED: AtomicU8 = AtomicU8::new(UNSET);

/// A set of vector instructions. The choice changes speed, never a result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Width {
    Avx512,
    Avx2,
    Portable,
}

#[derive(Debug, thiserror::Error)]
pub enum WidthError {
    #[error("{VARIABLE} is {0:?}: set it to avx512, avx2 or portable, or unset it")]
    Unknown(String),
    #[error("{VARIABLE} asks for {}, which this CPU lacks: unset it", .0.name())]
    Unsupported(Width),
}

impl Width {
    const WIDEST_FIRST: [Width; 3] = [Width::Avx512, Width::Avx2, Width::Portable];

    /// The widths that this CPU can run, widest first.
    pub fn available() -> impl Iterator<Item = Width> {
        Self::WIDEST_FIRST.into_iter().filter(|width| width.is_supported())
    }

    /// The selected width, or else the widest.
    #[inline]
    pub fn current() -> Width {
        match Self::WIDEST_FIRST.get(usize::from(SELECTED.load(Ordering::Relaxed))) {
            Some(&width) => width,
            None => Self::select_widest(),
        }
    }

    /// Makes every thread of this process use this width.
    pub fn select(self) -> Result<(), WidthError> {
        if !self.is_supported() {
            return Err(WidthError::Unsupported(self));
        }
        SELECTED.store(self as u8, Ordering::Relaxed);
        Ok(())
    }

    /// Selects the width that `RATEFAN_SIMD` names, if it is set.
    pub fn select_from_environment() -> Result<(), WidthError> {
        let Some(name) = std::env::var_os(VARIABLE).filter(|name| !name.is_empty()) else {
            return Ok(());
        };
        Self::WIDEST_FIRST
            .into_iter()
            .find(|width| name.eq_ignore_ascii_case(width.name()))
            .ok_or_else(|| WidthError::Unknown(name.to_string_lossy().into_owned()))?
            .select()
    }

    pub fn name(self) -> &'static str {
        match self {
            Width::Avx512 => "avx512",
            Width::Avx2 => "avx2",
            Width::Portable => "portable",
        }
    }

    #[cold]
    fn select_widest() -> Width {
        let widest = Self::available().next().unwrap_or(Width::Portable);
        SELECTED.store(widest as u8, Ordering::Relaxed);
        widest
    }

    #[inline]
    pub(super) fn is_supported(self) -> bool {
        match self {
            #[cfg(target_arch = "x86_64")]
            Width::Avx512 => is_x86_feature_detected!("avx512f"),
            #[cfg(target_arch = "x86_64")]
            Width::Avx2 => is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma"),
            other => other == Width::Portable,
        }
    }
}
