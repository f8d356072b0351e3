//! Runs invalid calls in a copy of the process, where they may crash or hang.

use std::panic::{AssertUnwindSafe, catch_unwind};

const SECONDS: u32 = 5;

/// What `body` gives in a forked copy; none if it gives nothing or does not end well.
pub fn in_copy(body: impl FnOnce() -> Option<bool>) -> Option<bool> {
    let mut status = 0;
    // SAFETY: this is the only test of its program, so the one other thread is the harness, which waits and holds no
    // lock. The copy ends without running the exit handlers, which belong to the original.
    unsafe {
        match libc::fork() {
            -1 => panic!("cannot fork: {}", std::io::Error::last_os_error()),
            0 => {
                libc::setrlimit(libc::RLIMIT_CORE, &libc::rlimit { rlim_cur: 0, rlim_max: 0 });
                libc::alarm(SECONDS);
                libc::_exit(catch_unwind(AssertUnwindSafe(body)).ok().flatten().map_or(2, i32::from))
            }
            copy => libc::waitpid(copy, &mut status, 0),
        };
    }
    (libc::WIFEXITED(status) && libc::WEXITSTATUS(status) < 2).then(|| libc::WEXITSTATUS(status) == 1)
}
