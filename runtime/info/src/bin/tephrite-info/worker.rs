//! Runs the job in a second process, so that a driver can neither crash us nor write into our output.
//!
//! The worker announces each call on its standard output. If it dies, it is started again and told to
//! leave that call out, which the job turns into a finding.

use std::cell::RefCell;
use std::io::{BufRead, BufReader, Write};
use std::process::{Command, Stdio};

use serde::{Deserialize, Serialize};
use tephrite_info::Error;
use tephrite_info::watched::Watch;

use crate::Outcome;

/// Set for the worker, to the calls that it leaves out, one a line.
const SKIP: &str = "TEPHRITE_INFO_WORKER";
/// Set by the user to stay in one process, as for a debugger.
const NO_WORKER: &str = "TEPHRITE_INFO_IN_PROCESS";
/// Starts a message. Anything else on the worker's output is the driver's.
const MARK: u8 = 0x1E;
const MAX_CRASHES: usize = 16;
/// The exit status of a Rust program that panics.
const PANICKED: i32 = 101;

#[derive(Serialize, Deserialize)]
enum Message {
    Calling(String),
    Done(Outcome),
}

/// The job's outcome; none in the worker, which has handed it over.
pub fn isolate(job: impl Fn(Watch<'_>) -> Outcome) -> Result<Option<Outcome>, Error> {
    if let Ok(skip) = std::env::var(SKIP) {
        work(&skip, job);
        return Ok(None);
    }
    let mut skip: Vec<String> = Vec::new();
    loop {
        let run = if std::env::var_os(NO_WORKER).is_some() { None } else { supervise(&skip) };
        match run {
            None => return Ok(Some(job(&|call| !skip.iter().any(|it| it == call)))),
            Some(Message::Done(outcome)) => return Ok(Some(outcome)),
            Some(Message::Calling(call)) if skip.len() < MAX_CRASHES && !skip.contains(&call) => skip.push(call),
            Some(Message::Calling(call)) => return Err(Error::Crashed(call)),
        }
    }
}

fn work(skip: &str, job: impl Fn(Watch<'_>) -> Outcome) {
    let send = |message: &Message| {
        let line = format!("{}{}\n", char::from(MARK), serde_json::to_string(message).unwrap_or_default());
        _ = std::io::stdout().write_all(line.as_bytes());
    };
    let last = RefCell::new(String::new());
    let outcome = job(&|call| {
        let goes_ahead = !skip.lines().any(|it| it == call);
        if goes_ahead && last.replace(call.into()) != call {
            send(&Message::Calling(call.into()));
        }
        goes_ahead
    });
    send(&Message::Done(outcome));
}

/// Runs a worker, and gives its last message; none if no worker can be run.
fn supervise(skip: &[String]) -> Option<Message> {
    let mut command = Command::new(std::env::current_exe().ok()?);
    command.args(std::env::args_os().skip(1)).env(SKIP, skip.join("\n"));
    let mut child = command.stdin(Stdio::null()).stdout(Stdio::piped()).spawn().ok()?;
    let mut last = None;
    for line in child.stdout.take().into_iter().flat_map(|pipe| BufReader::new(pipe).split(b'\n').map_while(Result::ok))
    {
        let mark = line.iter().rposition(|&byte| byte == MARK);
        let message = mark.and_then(|mark| serde_json::from_slice(&line[mark + 1..]).ok());
        let noise = mark.filter(|_| message.is_some()).map_or(&line[..], |mark| &line[..mark]);
        if !noise.is_empty() {
            _ = std::io::stderr().write_all(&[noise, b"\n"].concat());
        }
        last = message.or(last);
    }
    // A panic is our own fault, not the driver's, and has printed its message.
    if child.wait().is_ok_and(|status| status.code() == Some(PANICKED)) {
        return Some(Message::Done(Outcome {
            stdout: String::new(),
            stderr: String::new(),
            status: crate::COULD_NOT_RUN,
        }));
    }
    last
}
