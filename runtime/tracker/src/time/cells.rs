//! The state of an object that commands change as they execute: the layout of each subresource of an image, the
//! availability of each query of a pool, and how an event was set. Each such part is a numbered *cell*.

use std::sync::Mutex;

use super::log::Origin;
use super::ranges::{Ranges, Span};
use super::subresources::{Shape, same_layout};
use crate::objects::{Head, lock};
use crate::prelude::*;

/// The value that meets every demand.
pub const UNKNOWN: u64 = u64::MAX;
/// Every cell of an object.
pub const ALL: Span = 0..u64::MAX;

/// What is known of some cells.
#[derive(Clone, Copy)]
pub struct Cell {
    pub value: u64,
    pub mode: Mode,
    pub by: Origin,
}

/// How cells in a log have their value.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    Given,
    /// No command has given it, but one has demanded it.
    Assumed,
    /// An event is given it only if it is not set, since setting it again changes nothing.
    IfUnset,
}

impl Cell {
    /// A value that a command gives.
    #[inline]
    pub fn given(value: u64, command: Command) -> Self {
        Self { value, mode: Mode::Given, by: Origin::bare(command) }
    }
}

/// Adds a later change to earlier ones.
#[inline]
pub fn change(changes: &mut Ranges<Cell>, span: Span, cell: Cell) {
    let earlier = || changes.parts(span.clone()).find_map(|part| part.1.map(|it| it.value));
    match cell.mode {
        Mode::Given => changes.set(span, cell),
        Mode::Assumed => {}
        Mode::IfUnset => match earlier() {
            None => changes.set(span, cell),
            Some(value) if value == State::Unset as u64 => changes.set(span, Cell { mode: Mode::Given, ..cell }),
            Some(_) => {}
        },
    }
}

/// Cells that differ only in their origin are merged.
impl PartialEq for Cell {
    fn eq(&self, other: &Self) -> bool {
        (self.value, self.mode) == (other.value, other.mode)
    }
}

/// The state of a query or an event, in the low byte of a value. The rest is a detail of that state.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum State {
    Uninitialized,
    Unavailable,
    Available,
    Unset,
    SetByHost,
    /// The detail is its stage mask.
    SetByFirstForm,
    /// The detail is a hash of the dependency.
    SetBySecondForm,
    SetAsymmetrically,
}

impl State {
    const WORDS: [&str; 8] = [
        "uninitialized, since it was never reset",
        "reset, and not written since",
        "written, and not reset since",
        "unsignaled",
        "signaled by vkSetEvent",
        "signaled by vkCmdSetEvent",
        "signaled by vkCmdSetEvent2",
        "signaled by vkCmdSetEvent2 with an asymmetric dependency",
    ];

    pub const fn bit(self) -> u8 {
        1 << self as u8
    }
}

/// What a command demands of cells.
#[derive(Clone, Copy)]
pub enum Want {
    Layout(vk::ImageLayout),
    State(Demand),
}

/// What a command demands of a query or an event.
#[derive(Clone, Copy)]
pub struct Demand {
    /// One bit for each state that will do.
    states: u8,
    detail: Detail,
    /// What the recording itself has given the cells by then, and with which command.
    known: Option<(u64, Command)>,
    /// The value that an event has by then, if it was not set before the recording.
    if_unset: Option<u64>,
    words: &'static str,
}

/// What the detail of a state must be.
#[derive(Clone, Copy)]
pub enum Detail {
    Any,
    /// In the state of this value, that very value.
    Equal(u64),
    /// In the state of this value, only its bits.
    Within(u64),
}

impl Demand {
    fn sees(self, value: u64) -> u64 {
        let value = self.known.map_or(value, |known| known.0);
        self.if_unset.filter(|_| value == State::Unset as u64).unwrap_or(value)
    }

    fn has_detail(self, value: u64) -> bool {
        match self.detail {
            Detail::Equal(wanted) if wanted as u8 == value as u8 => value == wanted,
            Detail::Within(wanted) if wanted as u8 == value as u8 => value & !wanted == 0,
            _ => true,
        }
    }
}

impl Want {
    pub const fn one_of(states: u8, words: &'static str) -> Self {
        Self::detailed(states, Detail::Any, words)
    }

    pub const fn detailed(states: u8, detail: Detail, words: &'static str) -> Self {
        Self::State(Demand { states, detail, known: None, if_unset: None, words })
    }

    /// The same demand, of cells that are sure to be as in a mismatch.
    pub fn knowing(self, mismatch: Mismatch) -> Self {
        match self {
            Self::State(demand) => {
                Self::State(Demand { known: mismatch.by.map(|by| (demand.sees(mismatch.value), by.command)), ..demand })
            }
            Self::Layout(_) => self,
        }
    }

    /// The command that a mismatch goes back to.
    pub fn cause(self, mismatch: &Mismatch) -> Option<Command> {
        match self {
            Self::State(Demand { known: Some((_, command)), .. }) => Some(command),
            _ => mismatch.by.map(|by| by.command),
        }
    }

    #[inline]
    pub fn is_met(self, cell: u64, value: u64) -> bool {
        match self {
            Self::Layout(layout) => value == UNKNOWN || same_layout(cell, layout, layout_of(value)),
            Self::State(demand) => {
                let value = demand.sees(value);
                value == UNKNOWN || (demand.states >> (value & 7) & 1 != 0 && demand.has_detail(value))
            }
        }
    }

    pub fn words(self) -> String {
        match self {
            Self::Layout(layout) => format!("in {}", layout_name(layout)),
            Self::State(demand) => demand.words.to_owned(),
        }
    }

    /// A value that does not meet it, in words.
    pub fn words_for(self, value: u64) -> String {
        match self {
            Self::Layout(_) => format!("in {}", layout_name(layout_of(value))),
            Self::State(demand) => {
                let other = if demand.has_detail(demand.sees(value)) { "" } else { " with other stages or barriers" };
                format!("{}{other}", State::WORDS[demand.sees(value) as usize & 7])
            }
        }
    }
}

#[inline]
pub fn layout_value(layout: vk::ImageLayout) -> u64 {
    layout.as_raw().cast_unsigned().into()
}

#[inline]
fn layout_of(value: u64) -> vk::ImageLayout {
    vk::ImageLayout::from_raw(value as i32)
}

pub fn layout_name(layout: vk::ImageLayout) -> String {
    let mut values = tephrite_tables::values::VkImageLayout.values.iter();
    let known = values.find(|value| value.0 == i64::from(layout.as_raw()));
    known.map_or_else(|| format!("layout {}", layout.as_raw()), |value| value.2.to_owned())
}

/// The cells of an object, as they will be once all submitted work is done. A gap has the value that it was made with.
#[derive(Default)]
pub struct Cells(Mutex<Ranges<Cell>>);

/// The cells of an object that has them, and the value that it was made with.
fn of(object: &Head) -> Option<(&Cells, u64)> {
    if let Some(image) = object.get::<vk::Image>() {
        let first = image.facts.info::<vk::ImageCreateInfo>().map_or(UNKNOWN, |it| layout_value(it.initial_layout));
        Some((&image.state.layouts, first))
    } else if let Some(event) = object.get::<vk::Event>() {
        Some((&event.state, State::Unset as u64))
    } else {
        Some((&object.get::<vk::QueryPool>()?.state, State::Uninitialized as u64))
    }
}

/// A cell that is not as it should be, its value, and what gave it that, if anything has.
#[derive(Clone, Copy)]
pub struct Mismatch {
    pub cell: u64,
    pub value: u64,
    pub by: Option<Origin>,
}

/// The first cell of a span that `changes` gives a value which is not wanted. `gap` judges what they leave alone.
#[inline]
pub fn first_mismatch(
    changes: &Ranges<Cell>,
    span: Span,
    want: Want,
    mut gap: impl FnMut(Span, Want) -> Option<Mismatch>,
) -> Option<Mismatch> {
    changes.parts(span).find_map(|(part, cell)| match cell {
        Some(&Cell { mode: Mode::IfUnset, value, .. }) if let Want::State(demand) = want => {
            gap(part, Want::State(Demand { if_unset: Some(value), ..demand }))
        }
        Some(cell) if want.is_met(part.start, cell.value) => None,
        Some(cell) => Some(Mismatch { cell: part.start, value: cell.value, by: Some(cell.by) }),
        None => gap(part, want),
    })
}

/// Compares a span of an object's own cells with what is wanted.
pub fn mismatch(object: &Head, span: Span, want: Want) -> Option<Mismatch> {
    let (cells, first) = of(object).filter(|_| !object.is_shared())?;
    first_mismatch(&lock(&cells.0), span, want, |gap, want| {
        (!want.is_met(gap.start, first)).then_some(Mismatch { cell: gap.start, value: first, by: None })
    })
}

/// Changes an object's own cells.
pub fn set(object: &Head, changes: impl IntoIterator<Item = (Span, Cell)>) {
    if let Some((cells, _)) = of(object) {
        let mut cells = lock(&cells.0);
        for (span, cell) in changes {
            change(&mut cells, span, Cell { by: Origin::bare(cell.by.command), ..cell });
        }
    }
}

/// Which part of which object a cell is, for a report.
pub fn place(object: &Head, cell: u64) -> String {
    let name = super::uses::name(object);
    match object.get::<vk::Image>() {
        Some(image) => {
            Shape::of(image).and_then(|shape| shape.words(cell)).map_or(name.clone(), |it| format!("{it} of {name}"))
        }
        None if object.get::<vk::QueryPool>().is_some() => format!("query {cell} of {name}"),
        None => name,
    }
}
