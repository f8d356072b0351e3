//! The debug labels that are open in a command buffer or on a queue.

use std::ffi::{CStr, CString};
use std::sync::Mutex;

use super::journal::{self, writer};
use crate::objects::lock;
use crate::prelude::*;

/// A label, as callbacks get it.
pub struct Label {
    pub name: CString,
    pub color: [f32; 4],
}

/// Labels, outermost first. Their names are one text, so that a label allocates nothing once there is room.
#[derive(Default)]
pub struct Stack {
    text: String,
    /// Where each name starts.
    open: Vec<(usize, [f32; 4])>,
    /// The last one was inserted, and lasts only until the next change.
    has_inserted: bool,
}

/// The labels of a queue.
pub type OfQueue = Mutex<Stack>;

impl Stack {
    pub fn clear(&mut self) {
        self.text.clear();
        self.open.clear();
        self.has_inserted = false;
    }

    /// The name of the innermost label; empty if there is none.
    pub fn innermost(&self) -> &str {
        self.open.last().map_or("", |last| &self.text[last.0..])
    }

    fn pop(&mut self) {
        self.open.pop().inspect(|last| self.text.truncate(last.0));
    }

    /// Adds a label, or with none ends one.
    fn change(&mut self, label: Option<(&CStr, [f32; 4])>, is_inserted: bool) {
        if std::mem::replace(&mut self.has_inserted, is_inserted && label.is_some()) {
            self.pop();
        }
        let Some((name, color)) = label else { return self.pop() };
        self.open.push((self.text.len(), color));
        self.text.push_str(&name.to_string_lossy());
    }

    fn labels(&self) -> Vec<Label> {
        let mut end = self.text.len();
        let label = |&(start, color): &(usize, [f32; 4])| {
            let name = &self.text[start..std::mem::replace(&mut end, start)];
            Label { name: CString::new(name).unwrap_or_default(), color }
        };
        self.open.iter().rev().map(label).collect()
    }
}

fn change(cx: &Cx, label: Option<(&CStr, [f32; 4])>, is_inserted: bool) {
    if let Some(queue) = cx.queue() {
        lock(&queue.state).change(label, is_inserted);
    } else if let Some(writer) = writer(cx) {
        writer.now.labels.change(label, is_inserted);
        writer.now.place = None;
    }
}

/// The call begins or inserts a label.
///
/// # Safety
/// The name must be null or a C string.
pub unsafe fn add(cx: &Cx, label: &vk::DebugUtilsLabelEXT, is_inserted: bool) {
    // SAFETY: the caller's promise.
    let name = if label.p_label_name.is_null() { c"" } else { unsafe { CStr::from_ptr(label.p_label_name) } };
    change(cx, Some((name, label.color)), is_inserted);
}

pub fn end(cx: &Cx) {
    change(cx, None, false);
}

/// The labels of a command buffer that the call may use, innermost first.
pub fn of_command_buffer(commands: &Record<vk::CommandBuffer>) -> Vec<Label> {
    journal::now(commands).labels.labels()
}

/// The labels of a queue, innermost first.
pub fn of_queue(queue: &Record<vk::Queue>) -> Vec<Label> {
    lock(&queue.state).labels()
}

/// A command with the label that it was under, for a report.
pub fn labelled(command: &str, label: &str) -> String {
    if label.is_empty() { command.to_owned() } else { format!("{command} (label {label:?})") }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_inserted_label_lasts_until_the_next_change() {
        let mut stack = Stack::default();
        let mut change = |name: Option<&CStr>, is_inserted| {
            stack.change(name.map(|name| (name, [0.0; 4])), is_inserted);
            stack.labels().iter().map(|it| it.name.to_str().unwrap()).collect::<Vec<_>>().join(" ")
        };
        assert_eq!(change(Some(c"frame"), false), "frame");
        assert_eq!(change(Some(c"mark"), true), "mark frame");
        assert_eq!(change(Some(c"sky"), false), "sky frame");
        assert_eq!(change(Some(c"sun"), true), "sun sky frame");
        assert_eq!([change(None, false), change(None, false), change(None, false)], ["frame", "", ""]);
    }
}
