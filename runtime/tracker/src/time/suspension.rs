//! Render pass instances that one command buffer suspends and another resumes.

use super::journal::writer;
use super::rehearsal::{self, Fault};
use crate::prelude::*;

/// What a recording does outside render pass instances.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mark {
    /// An action or a synchronization command.
    Work,
    /// An instance that resumes none.
    Begin,
    Resume,
    Suspend,
}

/// The marks of a recording. Between a resume or suspend and the next, each other kind is there at most once.
#[derive(Default)]
pub struct Stretches(Vec<Mark>);

impl Stretches {
    pub fn clear(&mut self) {
        self.0.clear();
    }

    #[inline]
    pub fn add(&mut self, mark: Mark) {
        let is_repeat = matches!(
            (self.0.as_slice(), mark),
            ([.., Mark::Work] | [.., Mark::Work, Mark::Begin], Mark::Work)
                | ([.., Mark::Begin] | [.., Mark::Begin, Mark::Work], Mark::Begin)
        );
        if !is_repeat {
            self.0.push(mark);
        }
    }

    pub fn append(&mut self, other: &Self) {
        other.0.iter().for_each(|&mark| self.add(mark));
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Breach {
    NothingToResume,
    NeverResumed,
    WorkBetween,
    PassBetween,
}

/// Follows the command buffers of one batch.
#[derive(Default)]
pub struct Replay {
    /// What has come since the instance that is suspended, if one is: work, and another instance.
    since: Option<(bool, bool)>,
    breaches: Vec<Breach>,
}

impl Replay {
    pub fn play(&mut self, stretches: &Stretches) {
        for mark in &stretches.0 {
            match (mark, &mut self.since) {
                (Mark::Work, Some((work, _))) => *work = true,
                (Mark::Begin, Some((_, pass))) => *pass = true,
                (Mark::Work | Mark::Begin, None) => {}
                (Mark::Suspend, None) => self.since = Some((false, false)),
                (Mark::Suspend, Some(_)) => {}
                (Mark::Resume, None) => self.breaches.push(Breach::NothingToResume),
                (Mark::Resume, Some(_)) => self.settle(),
            }
        }
    }

    fn settle(&mut self) {
        let (work, pass) = self.since.take().unwrap_or_default();
        self.breaches
            .extend(work.then_some(Breach::WorkBetween).into_iter().chain(pass.then_some(Breach::PassBetween)));
    }

    pub fn finish(mut self) -> Vec<Breach> {
        self.breaches.extend(self.since.map(|_| Breach::NeverResumed));
        self.breaches
    }
}

/// The call records an action or a synchronization command.
#[inline]
pub fn work(cx: &Cx) {
    if let Some(commands) = cx.command_buffer()
        && !commands.core.in_render_pass()
        && let Some(writer) = writer(cx)
    {
        writer.log.stretches.add(Mark::Work);
    }
}

fn avoids<T>(cx: &Cx, batch: &T, breach: Breach) -> Option<bool> {
    rehearsal::is_free_of(cx, Fault::Suspension(breach), std::ptr::from_ref(batch).addr() as u64)
}

pub fn suspends_what_it_resumes<T>(cx: &Cx, batch: &T) -> Option<bool> {
    avoids(cx, batch, Breach::NothingToResume)
}

pub fn resumes_what_it_suspends<T>(cx: &Cx, batch: &T) -> Option<bool> {
    avoids(cx, batch, Breach::NeverResumed)
}

pub fn works_while_suspended<T>(cx: &Cx, batch: &T) -> Option<bool> {
    avoids(cx, batch, Breach::WorkBetween).map(|avoids| !avoids)
}

pub fn renders_while_suspended<T>(cx: &Cx, batch: &T) -> Option<bool> {
    avoids(cx, batch, Breach::PassBetween).map(|avoids| !avoids)
}

#[cfg(test)]
mod tests {
    use super::Mark::*;
    use super::*;

    fn breaches(recordings: &[&[Mark]]) -> Vec<Breach> {
        let mut replay = Replay::default();
        for marks in recordings {
            let mut stretches = Stretches::default();
            marks.iter().for_each(|&mark| stretches.add(mark));
            replay.play(&stretches);
        }
        replay.finish()
    }

    #[test]
    fn nothing_may_come_between_a_suspend_and_its_resume() {
        assert_eq!(breaches(&[&[Work, Begin, Suspend], &[], &[Resume, Suspend, Resume, Work]]), []);
        assert_eq!(breaches(&[&[Begin, Suspend], &[Work, Work], &[Resume]]), [Breach::WorkBetween]);
        assert_eq!(breaches(&[&[Begin, Suspend, Begin, Resume]]), [Breach::PassBetween]);
        assert_eq!(breaches(&[&[Resume], &[Begin, Suspend]]), [Breach::NothingToResume, Breach::NeverResumed]);
    }
}
