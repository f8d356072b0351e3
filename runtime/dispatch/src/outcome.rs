//! How a `VkResult` becomes a Rust result.

/// `VkResult`, with the values that wrappers tell apart.
pub trait Code: Copy {
    const SUCCESS: Self;
    const NOT_READY: Self;
    const TIMEOUT: Self;
    const INCOMPLETE: Self;
    const OUT_OF_HOST_MEMORY: Self;
    /// The two codes with which a command that may be deferred succeeds.
    const DEFERRAL: [Self; 2];

    /// The value as in C.
    fn raw(self) -> i32;

    /// Whether this is `other`.
    #[inline]
    fn is(self, other: Self) -> bool {
        self.raw() == other.raw()
    }
}

/// `Err`, on a path that the compiler keeps out of the cache lines of the calls around it.
#[inline(always)]
pub fn failed<T, C>(code: C) -> Result<T, C> {
    core::hint::cold_path();
    Err(code)
}

/// `Ok` for every code with which a command has done its work and written its outputs.
#[inline]
pub fn success<C: Code>(code: C) -> Result<C, C> {
    if code.is(C::TIMEOUT) || code.is(C::NOT_READY) {
        Err(code)
    } else if code.raw() < 0 {
        failed(code)
    } else {
        Ok(code)
    }
}

/// Which of two codes this is.
#[inline]
pub fn either<C: Code>(code: C, yes: C, no: C) -> Result<bool, C> {
    if code.is(yes) || code.is(no) { Ok(code.is(yes)) } else { failed(code) }
}

/// The handles of a batch. Unless all were made, those that were come back with the code.
#[inline]
pub fn batch<T, C: Code>(code: C, handles: T) -> Result<T, (T, C)> {
    if code.is(C::SUCCESS) { Ok(handles) } else { Err((handles, code)) }
}

/// As [`batch`], for one that may be deferred.
#[inline]
pub fn deferred_batch<T, C: Code>(code: C, handles: T) -> Result<(T, C), (T, C)> {
    let [deferred, not_deferred] = C::DEFERRAL;
    if code.is(C::SUCCESS) || code.is(deferred) || code.is(not_deferred) {
        Ok((handles, code))
    } else {
        Err((handles, code))
    }
}
