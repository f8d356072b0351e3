//! Runs calls in forked copies of the process, so that each starts from the same state and may crash or hang.

use std::ffi::{CStr, c_int, c_void};
use std::io::{PipeReader, Read, Write};
use std::os::fd::AsRawFd;

use crate::Result;
use crate::log::{Event, emit};

const CPU_SECONDS: u64 = 1;
const DEADLINE_SECONDS: u32 = 20;
const ADDRESS_SPACE_BYTES: u64 = 4 << 30;
const POLL_MILLISECONDS: c_int = 10;

/// Runs `body` in a copy of this process, and says whether it ended well.
pub fn in_copy(body: impl FnOnce() -> Result<()>) -> Result<bool> {
    Ok(wait(fork(body)?) == 0)
}

/// Runs `body` here, and ends the process if it hangs.
pub fn with_deadline<T>(body: impl FnOnce() -> T) -> T {
    // SAFETY: `alarm` has no precondition.
    let set_alarm = |seconds| unsafe { libc::alarm(seconds) };
    set_alarm(DEADLINE_SECONDS);
    let value = body();
    set_alarm(0);
    value
}

/// Runs `step` for each index below `count`, every time on the state that this process has now.
///
/// `step` says whether it left that state as it was; if so, the next step saves a fork.
pub fn each_in_copy(count: usize, mut step: impl FnMut(usize) -> bool) -> Result<()> {
    let mut next = 0;
    while next < count {
        let (progress, mut started) = std::io::pipe()?;
        let child = fork(|| {
            confine();
            for index in next..count {
                started.write_all(&[0])?;
                if !step(index) {
                    break;
                }
            }
            Ok(())
        })?;
        drop(started);
        next += watch(child, progress)?.max(1);
        let status = wait(child);
        if libc::WIFSIGNALED(status) {
            emit(Event::Ended(&format!("signal {}", libc::WTERMSIG(status))));
        }
    }
    Ok(())
}

fn fork(body: impl FnOnce() -> Result<()>) -> Result<libc::pid_t> {
    // SAFETY: the only other threads are the driver's, which are idle and hold no lock: nothing is submitted before a fork.
    match unsafe { libc::fork() } {
        -1 => Err(std::io::Error::last_os_error().into()),
        0 => {
            let failed = body().inspect_err(|error| eprintln!("{error}")).is_err();
            // SAFETY: ends the copy without running the exit handlers, which belong to the original.
            unsafe { libc::_exit(failed.into()) }
        }
        child => Ok(child),
    }
}

fn wait(child: libc::pid_t) -> c_int {
    let mut status = 0;
    // SAFETY: `status` is writable.
    unsafe { libc::waitpid(child, &mut status, 0) };
    status
}

/// Counts the steps that `child` starts, until it ends.
///
/// A copy lacks the driver's threads, so a call that waits for them sleeps for ever. Such a child is killed.
fn watch(child: libc::pid_t, mut progress: PipeReader) -> Result<usize> {
    let (mut steps, mut naps) = (0, 0);
    loop {
        let mut poll = libc::pollfd { fd: progress.as_raw_fd(), events: libc::POLLIN, revents: 0 };
        // SAFETY: `poll` is one valid entry.
        if unsafe { libc::poll(&mut poll, 1, POLL_MILLISECONDS) } > 0 {
            match progress.read(&mut [0; 256])? {
                0 => return Ok(steps),
                more => (steps, naps) = (steps + more, 0),
            }
            continue;
        }
        let is_asleep = std::fs::read_to_string(format!("/proc/{child}/stat"))?.contains(") S ");
        naps = if is_asleep { naps + 1 } else { 0 };
        if naps == 3 {
            // SAFETY: `child` is ours and not yet reaped, so the number names no other process.
            unsafe { libc::kill(child, libc::SIGKILL) };
        }
    }
}

/// Bounds what a huge count can cost, and arranges to learn which library a crash was in.
fn confine() {
    for (resource, limit) in
        [(libc::RLIMIT_CPU, CPU_SECONDS), (libc::RLIMIT_AS, ADDRESS_SPACE_BYTES), (libc::RLIMIT_CORE, 0)]
    {
        // SAFETY: the limit is a valid struct.
        unsafe { libc::setrlimit(resource, &libc::rlimit { rlim_cur: limit, rlim_max: limit }) };
    }
    // SAFETY: all zeros is a valid `sigaction`, and the handler has the signature that `SA_SIGINFO` asks for.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        action.sa_sigaction = on_fault as *const () as usize;
        action.sa_flags = libc::SA_SIGINFO | libc::SA_RESETHAND;
        libc::sigaction(libc::SIGSEGV, &action, std::ptr::null_mut());
    }
}

extern "C" fn on_fault(_: c_int, _: *mut libc::siginfo_t, context: *mut c_void) {
    // SAFETY: the kernel passes a `ucontext_t`; `dladdr` fills `info` with a C string when it succeeds.
    unsafe {
        let registers = &(*context.cast::<libc::ucontext_t>()).uc_mcontext;
        #[cfg(target_arch = "x86_64")]
        let instruction = registers.gregs[libc::REG_RIP as usize];
        #[cfg(target_arch = "aarch64")]
        let instruction = registers.pc;
        let mut info: libc::Dl_info = std::mem::zeroed();
        let found = libc::dladdr(instruction as *const c_void, &mut info) != 0;
        let library = if found { CStr::from_ptr(info.dli_fname).to_str().unwrap_or_default() } else { "" };
        emit(Event::Ended(library.rsplit('/').next().unwrap_or_default()));
        libc::_exit(1);
    }
}
