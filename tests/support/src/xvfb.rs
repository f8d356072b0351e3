//! An X server with no screen.

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};

/// A running Xvfb on a free display. It ends when dropped.
pub struct Xvfb {
    server: Child,
    display: String,
}

impl Xvfb {
    /// Starts a server of 1024 × 768 pixels, and waits until it takes clients.
    pub fn start() -> Self {
        let mut server = Command::new("Xvfb")
            .args(["-displayfd", "1", "-screen", "0", "1024x768x24"])
            .args(["-nolisten", "tcp", "-noreset"])
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()
            .expect("Xvfb starts; it is in the Debian package xvfb");
        let stdout = server.stdout.take().expect("the output is piped");
        let mut xvfb = Self { server, display: ":".to_owned() };
        // The server prints the number that it chose once it is ready.
        let read = BufReader::new(stdout).read_line(&mut xvfb.display);
        assert!(matches!(read, Ok(1..)), "Xvfb ended before it was ready");
        xvfb.display.truncate(xvfb.display.trim_end().len());
        xvfb
    }

    /// The value for `DISPLAY`.
    pub fn display(&self) -> &str {
        &self.display
    }
}

impl Drop for Xvfb {
    fn drop(&mut self) {
        // SIGTERM lets the server remove its socket; the standard library can only send SIGKILL.
        let asked = Command::new("sh").args(["-c", &format!("kill {}", self.server.id())]).status();
        if !asked.is_ok_and(|status| status.success()) {
            let _ = self.server.kill();
        }
        let _ = self.server.wait();
    }
}
